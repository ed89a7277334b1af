// The drawing of one gene: coverage and junctions above, transcripts and their abundance below.
// Whatever draws a mark also puts it into the key, through `explain`.

const MINOR_SHARE = 0.01,
  MAJOR_TRANSCRIPTS = 12;
const NEW_BAND = "#fdeedf",
  MARKED_BAND = "#fdf0ef",
  CHOSEN_ROW = "#fff6c9";

function majorTranscripts(transcripts, keptIds) {
  const total = sum(transcripts.map((own) => own.meanTpm));
  return transcripts.filter(
    (own, rank) =>
      own.isNew ||
      keptIds.includes(own.id) ||
      (rank < MAJOR_TRANSCRIPTS && own.meanTpm >= MINOR_SHARE * total),
  );
}

// A new transcript's nearest known one, unless it lies elsewhere.
const neighbourOf = ({ nearest, exons }) =>
  nearest && overlap(hullOf(nearest.exons), hullOf(exons)) ? nearest : null;

// The chosen transcript has its neighbour right below it.
function rowsOf(transcripts, chosenId) {
  const chosen = transcripts.find((own) => own.id === chosenId);
  const nearest = chosen && neighbourOf(chosen);
  if (!nearest) return transcripts;
  const neighbour = transcripts.find((own) => own.id === nearest.id) ?? nearest;
  return transcripts
    .filter((own) => own !== neighbour)
    .flatMap((own) => (own === chosen ? [own, { ...neighbour, isNearest: true }] : [own]));
}

const groupTag = (i) => "≈" + "abcd"[i];
const inSamples = (count, samples) =>
  samples.length > 1 ? ` in ${count} of ${samples.length} samples` : "";

class GeneFigure {
  // `tracks` are {name, colour, members, mean}: the samples whose reads each one adds up or
  // averages. The view has `room` in pixels, and may have:
  //   shrink, logDepth   of the introns and the depth
  //   window             {start, end} to show
  //   levels             the two conditions of a comparison, as tracks
  //   chosen             a transcript's id
  //   marked             {name, start, end, introns}, perhaps with `including` and `excluding` ids
  constructor(gene, transcripts, samples, tracks, view) {
    const { room, shrink, logDepth, window, levels = [], chosen, marked } = view;
    Object.assign(this, { gene, transcripts, samples, room, shrink, logDepth, chosen, marked });
    this.key = new Map();
    this.rows = rowsOf(transcripts, chosen);
    this.levels = transcripts.some(hasShares) ? levels : [];
    this.sharesWidth = this.levels.length ? SHARE_BAR + 56 : 0;
    this.rated = transcripts.some((own) => !Number.isNaN(own.confidence));
    const [widestCell, allCells, widestName] = room > 760 ? [20, 240, 200] : [12, 96, 100];
    this.cell = samples.length > 1 ? Math.min(widestCell, allCells / samples.length) : 0;
    const names = [...this.rows.map((own) => own.id), ...tracks.map((own) => own.name), "+ strand"];
    this.nameWidth = Math.min(greatest(names.map((name) => textWidth(name))) + 1, widestName);
    const tagsWidth = (own) => sum(this.tags(own).map(([text]) => tagWidth(text)));
    const left = this.nameWidth + 16 + Math.max(greatest(this.rows.map(tagsWidth)), 24);
    const panel = this.sharesWidth + this.cell * samples.length + 74 + (this.rated ? 72 : 0);
    // In a narrow window the gene takes the room, and the panels lie beyond it.
    this.width = Math.round(
      room > 760 ? Math.max(room, left + 260 + panel) : Math.max(room, left + 200) + panel,
    );
    this.exons = this.rows.flatMap((own) => own.exons);
    const frame = { flank: gene.flank, shrink, window, left, right: this.width - panel - 14 };
    // A cryptic exon is in no transcript, and needs room too.
    const unshrunk = marked && marked.end - marked.start < 1000 ? [marked] : [];
    this.scale = new GenomeScale([...this.exons, ...unshrunk], frame);
    const byExtent = (owners) =>
      new Map(owners.flatMap((own) => own.introns).map((own) => [keyOf(own), own]));
    this.introns = byExtent(gene.transcripts);
    this.shownIntrons = byExtent(transcripts);
    this.markedIntrons = byExtent(marked ? [marked] : []);
    this.lanes = samples.some((sample) => sample.stranded)
      ? gene.lanes.filter((lane) => transcripts.some((own) => own.strand === lane.strand))
      : [oneLane(gene.lanes)];
    this.panels = this.lanes.flatMap((lane) => tracks.map((own) => new Coverage(this, own, lane)));
  }

  explain(text, symbol, mark = text) {
    this.key.set(mark, [text, symbol]);
  }

  kindOf(junction) {
    if (this.markedIntrons.has(keyOf(junction))) return "marked";
    const intron = this.introns.get(keyOf(junction));
    return !intron ? "stray" : intron.isNew ? "new" : "known";
  }

  draw() {
    const { gene, panels, rows, scale } = this;
    const height = panels.length > 4 ? 92 : panels.length > 1 ? 120 : 180;
    const top = 32 + 15 * gene.cautions.flags.length,
      models = top + panels.length * height + 6,
      axis = models + rows.length * ROW + 8;
    const parts = [
      this.bands(top, axis),
      panels.map((own, i) => own.draw(top + i * height, height)),
      rows.map((own, i) => this.model(own, models + (i + 0.5) * ROW)),
      this.levels.length > 0 && sharePanel(this, scale.right + 28, models),
      abundancePanel(this, scale.right + 14 + this.sharesWidth, models),
      this.axis(axis),
    ];
    gene.cautions.groups.forEach(({ ids, reason, samples }, i) => {
      const text = `Hard to tell apart${inSamples(samples, this.samples)} (${reason})`;
      if (rows.some((own) => ids.includes(own.id)))
        this.explain(text, letters(groupTag(i), AMBER), groupTag(i));
    });
    const key = legend([...this.key.values()], 0, axis + 26, this.room - 4, this.width - 4);
    const description = `Coverage and transcripts of ${gene.label}`;
    return drawing(this.width, key.bottom, description, this.heading(), parts, key.nodes);
  }

  heading() {
    const { gene, samples } = this;
    const name = shape("tspan", { "font-size": 15, ...BOLD, fill: INK }, printable(gene.label));
    const about = [gene.label !== gene.id && gene.id, gene.place].filter(Boolean).join(" · ");
    return [
      label(0, 18, "", {}, name, shape("tspan", { dx: 10, "font-size": 12 }, printable(about))),
      gene.cautions.flags.map((flag, i) => {
        const text = `Its count is flagged${inSamples(flag.samples, samples)}: ${flag.reason}`;
        return label(0, 34 + 15 * i, text, { fill: AMBER });
      }),
    ];
  }

  // It stays in view while a narrow window scrolls the drawing.
  name(y, text, style) {
    const short = shortened(text, this.nameWidth);
    return shape(
      "g",
      { class: "name" },
      box(0, y - 11, textWidth(short) + 3, 14, "#fff"),
      label(0, y, short, style, tip(text)),
    );
  }

  // New stretches of exon and the marked event, through the coverage that is their evidence.
  bands(top, bottom) {
    const band = (part, colour, meaning, style) => {
      const node = this.scale.stretch(part, top, bottom - top, colour);
      if (node) this.explain(meaning, (x, y) => shape("g", style, swatch(colour)(x, y)));
      return shape("g", style, node);
    };
    const parts = new Map(this.transcripts.flatMap((t) => t.newParts).map((p) => [keyOf(p), p]));
    const outlined = {
      class: "marked",
      stroke: RED,
      "stroke-width": 0.7,
      "stroke-dasharray": "3 2",
    };
    return [
      [...parts.values()].map((part) => band(part, NEW_BAND, "Where an exon is new", {})),
      this.marked && band(this.marked, MARKED_BAND, this.marked.name, outlined),
    ];
  }

  model(own, y) {
    const { scale } = this;
    let x = scale.left - 8;
    const tags = this.tags(own).map(([text, fill, meaning]) => {
      if (meaning) this.explain(meaning, letters(text, fill));
      x -= tagWidth(text);
      return label(
        x + tagWidth(text),
        y + 4,
        text,
        { ...END, ...BOLD, fill },
        meaning && tip(meaning),
      );
    });
    const isChosen = own.id === this.chosen;
    if (isChosen) this.explain("The chosen transcript", swatch(CHOSEN_ROW));
    const row = { x, y: y - 9, width: scale.right - x, height: 18, fill: CHOSEN_ROW };
    return shape(
      "g",
      { class: "transcript" },
      isChosen && shape("rect", { ...row, class: "chosen" }),
      tags,
      own.introns.map((intron) => this.intron(intron, own.strand, y)),
      own.tpm ? this.exonsOf(own, y) : this.outlines(own, y),
      this.name(y + 4, own.id, { fill: INK }),
    );
  }

  // Each is its text, its colour and its meaning; `draw` explains the groups.
  tags(own) {
    const groups = this.gene.cautions.groups.map(({ ids }, i) => ids.includes(own.id) && "abcd"[i]);
    const alike = groups.filter(Boolean).join("");
    return [
      own.isNew && ["new", ORANGE, "Transcript that the annotation lacks"],
      own.isNearest && ["ref", SOFT, "Nearest known transcript to the one above"],
      own.orf?.kind === "decayed" && ["NMD", RED, "Likely target of nonsense-mediated decay"],
      this.marked?.including?.includes(own.id) && ["in", RED, "Includes the marked part"],
      this.marked?.excluding?.includes(own.id) && ["out", SOFT, "Leaves the marked part out"],
      alike && [`≈${alike}`, AMBER],
    ].filter(Boolean);
  }

  intron(intron, strand, y) {
    if (!overlap(intron, this.scale)) return null;
    const [a, b] = [this.scale.x(intron.start), this.scale.x(intron.end)];
    const style = intron.isNew
      ? { "stroke-width": 2, class: "new-intron" }
      : { "stroke-width": 0.8 };
    const stroke = intron.isNew ? ORANGE : SOFT;
    const symbol = (x, y) => [line(x, y, x + 14, y, SOFT), arrow(x + 7, y, 1, SOFT)];
    this.explain("Intron; the arrow points to the 3' end", symbol);
    if (intron.isNew) this.explain("Exon or intron that the annotation lacks", swatch(ORANGE));
    return [
      line(a, y, b, y, stroke, style),
      strand !== 0 && b - a > 12 && arrow((a + b) / 2, y, strand, stroke),
    ];
  }

  exonsOf(own, y) {
    const colour = own.meanTpm > 0 ? BLUE : GREY;
    this.explain(own.meanTpm > 0 ? "Exon" : "Exon of a transcript without reads", swatch(colour));
    if (own.newParts.length)
      this.explain("Exon or intron that the annotation lacks", swatch(ORANGE));
    return [
      own.exons.map((exon) => this.exon(exon, own.orf, y, colour, `Exon ${extent(exon)}`)),
      own.newParts.map((part) =>
        this.exon(part, own.orf, y, ORANGE, `Not in the annotation: ${extent(part)}`),
      ),
    ];
  }

  outlines(own, y) {
    const hollow = (...boxes) => shape("g", { stroke: SOFT }, boxes);
    this.explain("Exon of a transcript that is not in this gene's counts", (x, y) =>
      hollow(swatch("#fff")(x, y)),
    );
    return hollow(
      own.exons.map((exon) => this.scale.stretch(exon, y - 5, 10, "#fff", tip(extent(exon)))),
    );
  }

  // Thin where it is known to be untranslated.
  exon(part, orf, y, colour, about) {
    const { scale } = this;
    if (orf.kind === "not sought") return scale.stretch(part, y - 6, 12, colour, tip(about));
    const symbol = (x, y) => [box(x, y - 2.5, 7, 5, BLUE), box(x + 6, y - 5, 9, 10, BLUE)];
    this.explain("Thick: ORF; thin: outside any", symbol);
    const coding = { start: Math.max(part.start, orf.start), end: Math.min(part.end, orf.end) };
    const inOrf = tip(`${about}; in an ORF of ${counted(orf.residues, "amino acid")}`);
    return [
      scale.stretch(part, y - 3, 6, colour, tip(about)),
      coding.start < coding.end &&
        shape("g", { class: "orf" }, scale.stretch(coding, y - 7, 14, colour, inOrf)),
    ];
  }

  axis(y) {
    const { scale } = this,
      hasRoom = spaceKeeper();
    const shrunk = this.shrink && this.shownIntrons.size > 0;
    const marks = (shrunk ? [8, 40] : [8])
      .flatMap((count) => ticks(scale.start + 1, scale.end, count))
      .filter(Number.isInteger)
      .map((place) => {
        const x = scale.x(place - 0.5),
          size = textWidth(whole(place)) + 60;
        return (
          hasRoom(x - size / 2, y, size) && [
            line(x, y, x, y + 4, GREY),
            label(x, y + 16, whole(place), MIDDLE),
          ]
        );
      });
    const note = shrunk && label(this.width - 4, y + 16, "Introns shrunk", END);
    return [line(scale.left, y, scale.right, y, GREY), marks, note];
  }
}

const tagWidth = (text) => 1.1 * textWidth(text) + 5;

const arrow = (x, y, strand, stroke) =>
  shape("path", {
    d: `M${point(x - 1.5 * strand, y - 3)}l${3 * strand} 3l${-3 * strand} 3`,
    fill: "none",
    stroke,
  });

// A new transcript above its nearest known one, small enough for a table's cell.
function sketch(own, width) {
  const models = [own, neighbourOf(own)].filter(Boolean);
  const frame = { flank: 1, shrink: true, left: 1, right: width - 1 };
  const scale = new GenomeScale(
    models.flatMap((model) => model.exons),
    frame,
  );
  const rows = models.map((model, i) => {
    const y = 8 + 14 * i;
    return [
      model.introns.map(({ start, end, isNew }) =>
        line(scale.x(start), y, scale.x(end), y, isNew ? ORANGE : GREY),
      ),
      model.exons.map((exon) => scale.stretch(exon, y - 4, 8, i ? GREY : BLUE)),
      model.newParts?.map((part) => scale.stretch(part, y - 4, 8, ORANGE)),
    ];
  });
  return drawing(width, 2 + 14 * models.length, models.map((m) => m.id).join(" above "), rows);
}

// The drawing of one gene: coverage and junctions above, transcripts and their abundance below.

const ROW = 20,
  MINOR_SHARE = 0.01,
  MAJOR_TRANSCRIPTS = 12;

const SHARE_BAR = 100;

function majorTranscripts(transcripts, switching) {
  const total = sum(transcripts.map((own) => own.meanTpm));
  return transcripts.filter(
    (own, rank) =>
      own.isNew ||
      switching.includes(own.id) ||
      (rank < MAJOR_TRANSCRIPTS && own.meanTpm >= MINOR_SHARE * total),
  );
}

const hasShares = (own) => own.shares.some(Number.isFinite);

// From the genome to pixels. Shrunk, a gap between exons takes room by the root of its length.
function genomeScale(exons, from, to, shrink, left, right) {
  const places = [from],
    sizes = [0];
  const advance = (place, isGap) => {
    const length = place - places.at(-1);
    if (length <= 0) return;
    places.push(place);
    sizes.push(
      sizes.at(-1) + (isGap && shrink ? Math.min(length, 60 + 3 * Math.sqrt(length)) : length),
    );
  };
  for (const exon of [...exons].sort((a, b) => a.start - b.start)) {
    advance(exon.start, true);
    advance(exon.end, false);
  }
  advance(to, true);
  return (position) => {
    const place = Math.min(Math.max(position, from), to);
    const i = Math.max(
      places.findIndex((other) => other >= place),
      1,
    );
    const size =
      sizes[i] - ((sizes[i] - sizes[i - 1]) * (places[i] - place)) / (places[i] - places[i - 1]);
    return left + (size / sizes.at(-1)) * (right - left);
  };
}

class GeneFigure {
  // `tracks` are {name, colour, members}: the samples whose reads each one adds up. So are
  // `levels`, the two conditions of a comparison.
  constructor(gene, transcripts, samples, tracks, { shrink, logDepth, room, levels }) {
    Object.assign(this, { gene, transcripts, samples, tracks, shrink, logDepth });
    this.levels = transcripts.some(hasShares) ? levels : [];
    this.sharesWidth = this.levels.length ? SHARE_BAR + 56 : 0;
    this.rated = transcripts.some((own) => !Number.isNaN(own.confidence));
    const [widest, together] = room > 760 ? [20, 240] : [12, 96];
    this.cell = samples.length > 1 ? Math.min(widest, together / samples.length) : 0;
    const names = [...transcripts.map((own) => own.id), ...tracks.map((track) => track.name)];
    this.nameWidth = Math.min(greatest(names.map((name) => textWidth(name))) + 1, 170);
    const mostTags = greatest(transcripts.map((own) => this.tags(own).length));
    this.left = this.nameWidth + 16 + 30 * mostTags;
    const panel = this.sharesWidth + this.cell * samples.length + 74 + (this.rated ? 72 : 0);
    this.width = Math.round(Math.max(room, this.left + 260 + panel));
    this.right = this.width - panel - 14;
    const exons = (this.exons = transcripts.flatMap((own) => own.exons));
    this.from = Math.max(least(exons.map((exon) => exon.start)) - gene.flank, 0);
    this.to = greatest(exons.map((exon) => exon.end)) + gene.flank;
    this.x = genomeScale(exons, this.from, this.to, shrink, this.left, this.right);
    const byExtent = (owners) =>
      new Map(owners.flatMap((own) => own.introns).map((own) => [`${own.start}-${own.end}`, own]));
    this.introns = byExtent(gene.transcripts);
    this.shownIntrons = byExtent(transcripts);
  }

  draw() {
    const { gene, tracks, transcripts } = this;
    const height = tracks.length > 4 ? 84 : tracks.length > 1 ? 108 : 170;
    const top = 46,
      models = top + tracks.length * height + 6,
      axis = models + transcripts.length * ROW + 8;
    const key = legend(this.key(), this.left, axis + 26, this.width - this.left - 4);
    const name = shape(
      "tspan",
      { "font-size": 15, ...BOLD, fill: INK },
      printable(gene.label),
    );
    const oneSided =
      transcripts.some((own) => own.strand * gene.strand < 0) &&
      "stranded reads are drawn for this strand only";
    const about = [gene.label !== gene.id && gene.id, gene.place, oneSided]
      .filter(Boolean)
      .join(" · ");
    return drawing(
      this.width,
      key.bottom,
      `Coverage and transcripts of ${gene.label}`,
      label(0, 18, "", {}, name, shape("tspan", { dx: 10, "font-size": 12 }, printable(about))),
      this.highlights(top, axis),
      tracks.map((track, i) => this.track(track, top + i * height, height)),
      transcripts.map((own, i) => this.model(own, models + (i + 0.5) * ROW)),
      this.levels.length > 0 && this.shares(models),
      this.abundance(models),
      this.axis(axis),
      key.nodes,
    );
  }

  key() {
    const arc = (stroke, dashes) => (x, y) =>
      shape("path", {
        d: `M${point(x, y - 4)}q7 16 14 0`,
        fill: "none",
        stroke,
        "stroke-width": 1.5,
        "stroke-dasharray": dashes,
      });
    const marked = this.transcripts.some(
      (own) => own.newParts.length || own.introns.some((intron) => intron.isNew),
    );
    return [
      [
        `Read depth${this.logDepth ? " (log)" : ""}${this.tracks.length > 1 ? ", each to its own scale" : ""}`,
        swatch(this.tracks[0].colour ? GREY : PALE),
      ],
      this.transcripts.some((own) => own.orf.end) && [
        "Thick: ORF",
        (x, y) => [box(x, y - 2.5, 7, 5, BLUE), box(x + 6, y - 5, 9, 10, BLUE)],
      ],
      ...this.levels.map(({ name, colour }) => [`Share in ${name}`, swatch(colour)]),
      this.shownIntrons.size > 0 && ["Junction, with its reads", arc(BLUE)],
      this.hasStrays && ["Junction in no transcript", arc(GREY, "3 2")],
      marked && ["Not in the annotation", swatch(ORANGE)],
      this.transcripts.some((own) => !own.meanTpm) && ["Transcript without reads", swatch(GREY)],
      this.cell > 0 && ["Darker: higher TPM", swatch(shade(0.8))],
    ].filter(Boolean);
  }

  get hasStrays() {
    return this.tracks.some((track) => this.arcsOf(track).some((arc) => !arc.intron));
  }

  // New stretches of exon, as bands through the coverage that is their evidence.
  highlights(top, bottom) {
    const parts = new Map(
      this.transcripts
        .flatMap((own) => own.newParts)
        .map((part) => [`${part.start}-${part.end}`, part]),
    );
    return [...parts.values()].map((part) => this.stretch(part, top, bottom - top, "#fdeedf"));
  }

  stretch({ start, end }, top, height, colour, ...children) {
    return box(
      this.x(start),
      top,
      Math.max(this.x(end) - this.x(start), 1),
      height,
      colour,
      children,
    );
  }

  track(track, top, height) {
    const { x, left, right } = this,
      base = top + 0.58 * height;
    const bins = this.gene.bins.filter((bin) => bin.end > this.from && bin.start < this.to);
    const depths = bins.map((bin) => sum(track.members.map((sample) => bin.depth[sample])));
    const most = Math.max(greatest(depths), 1);
    const scale = this.logDepth ? Math.log1p : Number;
    const y = (depth) => base - (scale(depth) / scale(most)) * (base - top - 6);
    const steps = bins.map((bin, i) => `V${y(depths[i]).toFixed(1)}H${x(bin.end).toFixed(1)}`);
    return shape(
      "g",
      { class: "track" },
      label(
        0,
        (top + base) / 2 + 8,
        shortened(track.name, this.nameWidth),
        { fill: track.colour ?? INK },
        tip(track.name),
      ),
      line(left - 3, top + 6, left - 3, base, GREY),
      label(left - 7, top + 13, whole(+most.toPrecision(2)), {
        ...END,
        "font-size": 10,
        class: "deepest",
      }),
      label(left - 7, base, 0, { ...END, "font-size": 10 }),
      shape("path", {
        d: `M${point(left, base)}${steps.join("")}V${base.toFixed(1)}Z`,
        fill: track.colour ?? PALE,
        "fill-opacity": track.colour && 0.5,
      }),
      line(left - 3, base, right, base, GREY),
      this.arcs(track, base, top + height - base - 8),
    );
  }

  // The strongest first. Those of no drawn transcript need a fair share of the reads, and an end on an
  // exon: in an unstranded library, a gene within an intron brings its junctions along.
  arcsOf(track) {
    const onExon = (place) => this.exons.some((exon) => exon.start <= place && place <= exon.end);
    const arcs = this.gene.junctions
      .map(({ start, end, reads }) => ({
        start,
        end,
        reads: sum(track.members.map((sample) => reads[sample])),
      }))
      .filter(
        (arc) =>
          arc.reads > 0 &&
          arc.start >= this.from &&
          arc.end <= this.to &&
          (onExon(arc.start) || onExon(arc.end)),
      )
      .map((arc) => ({ ...arc, intron: this.introns.get(`${arc.start}-${arc.end}`) }))
      .sort((a, b) => b.reads - a.reads);
    return arcs.filter(
      (arc) =>
        this.shownIntrons.has(`${arc.start}-${arc.end}`) ||
        arc.reads >= 2 * MINOR_SHARE * arcs[0].reads,
    );
  }

  arcs(track, base, room) {
    const arcs = this.arcsOf(track),
      hasRoom = spaceKeeper(),
      paths = [],
      counts = [];
    const newFirst = [...arcs].sort((a, b) => Boolean(b.intron?.isNew) - Boolean(a.intron?.isNew));
    for (const { start, end, reads, intron } of newFirst) {
      const a = this.x(start),
        b = this.x(end);
      const drop = room * Math.min(0.22 + 1.4 * Math.sqrt((b - a) / (this.right - this.left)), 1);
      const stroke = !intron ? GREY : intron.isNew ? ORANGE : BLUE;
      const d = `M${point(a, base)}C${point(a, base + drop / 0.75)} ${point(b, base + drop / 0.75)} ${point(b, base)}`;
      const style = {
        stroke,
        "stroke-width": 0.7 + 2 * Math.sqrt(reads / arcs[0].reads),
        "stroke-dasharray": intron ? undefined : "3 2",
      };
      const about = `${counted(reads, "read")} across ${whole(start + 1)}–${whole(end)}`;
      paths.unshift(shape("path", { d, fill: "none", class: "junction", ...style }, tip(about)));
      if (arcs.length > 20 && b - a < 14 && !intron?.isNew) continue;
      const size = textWidth(whole(reads), 10),
        middle = (a + b) / 2;
      const y = [base + drop + 4, base + drop + 15].find(
        (y) => y <= base + room + 4 && hasRoom(middle - size / 2 - 3, y, size + 6),
      );
      if (y === undefined) continue;
      const text = {
        ...MIDDLE,
        "font-size": 10,
        fill: intron?.isNew ? ORANGE : intron ? INK : SOFT,
      };
      counts.push(
        box(middle - size / 2 - 1, y - 9, size + 2, 11, "#fff"),
        label(middle, y, whole(reads), text, tip(about)),
      );
    }
    return [paths, counts];
  }

  model(own, y) {
    const { x } = this,
      colour = own.meanTpm > 0 ? BLUE : GREY;
    const extent = (part) => `${whole(part.start + 1)}–${whole(part.end)}`;
    const introns = own.introns.map((intron) => {
      const a = x(intron.start),
        b = x(intron.end),
        stroke = intron.isNew ? ORANGE : SOFT;
      const arrow = `M${point((a + b) / 2 - 1.5 * own.strand, y - 3)}l${3 * own.strand} 3l${-3 * own.strand} 3`;
      return [
        line(a, y, b, y, stroke, {
          "stroke-width": intron.isNew ? 2 : 0.8,
          class: intron.isNew ? "new-intron" : undefined,
        }),
        own.strand !== 0 && b - a > 12 && shape("path", { d: arrow, fill: "none", stroke }),
      ];
    });
    return shape(
      "g",
      { class: "transcript" },
      label(0, y + 4, shortened(own.id, this.nameWidth), { fill: INK }, tip(own.id)),
      this.tags(own).map(([text, fill, meaning], i) =>
        label(this.left - 10 - 30 * i, y + 4, text, { ...END, ...BOLD, fill }, tip(meaning)),
      ),
      introns,
      own.exons.map((exon) => this.exon(exon, own.orf, y, colour, `Exon ${extent(exon)}`)),
      own.newParts.map((part) =>
        this.exon(part, own.orf, y, ORANGE, `Not in the annotation: ${extent(part)}`),
      ),
    );
  }

  tags(own) {
    return [
      own.isNew && ["new", ORANGE, "Not in the annotation"],
      own.orf.kind === "decayed" && ["NMD", RED, "A likely target of nonsense-mediated decay"],
    ].filter(Boolean);
  }

  // Thin where it is known to be untranslated.
  exon(part, orf, y, colour, about) {
    if (orf.kind === "not searched") return this.stretch(part, y - 6, 12, colour, tip(about));
    const coding = { start: Math.max(part.start, orf.start), end: Math.min(part.end, orf.end) };
    const inOrf = tip(`${about}; in an ORF of ${counted(orf.residues, "amino acid")}`);
    return [
      this.stretch(part, y - 3, 6, colour, tip(about)),
      coding.start < coding.end &&
        shape("g", { class: "orf" }, this.stretch(coding, y - 7, 14, colour, inOrf)),
    ];
  }

  // A bar for each isoform and condition, and a dot for each sample.
  shares(top) {
    const { gene, samples } = this,
      left = this.right + 28;
    const totals = samples.map((_, i) => sum(gene.transcripts.map((own) => own.tpm[i])));
    const bar = (own, y, { name, colour, members }, level) => {
      const share = own.shares[level];
      if (Number.isNaN(share)) return null;
      const dots = members
        .filter((i) => totals[i] > 0)
        .map((i) => {
          const part = own.tpm[i] / totals[i];
          const place = { cx: left + SHARE_BAR * part, cy: y + 4, r: 1.6, fill: INK };
          return shape("circle", place, tip(`${samples[i].name}: ${percentage(part)}`));
        });
      return [
        box(left, y, SHARE_BAR, 8, GRID),
        box(left, y, SHARE_BAR * share, 8, colour, tip(`${name}: ${percentage(share)}`)),
        dots,
        label(left + SHARE_BAR + 29, y + 7.5, percentage(share), {
          ...END,
          "font-size": 9,
          fill: colour,
        }),
      ];
    };
    const rows = this.transcripts.map((own, row) => {
      const y = top + row * ROW,
        arrow = ["▼", "▲"][gene.switch?.ids.indexOf(own.id)];
      return shape(
        "g",
        { class: "shares" },
        arrow && label(left - 4, y + 14, arrow, { ...END, fill: INK }),
        this.levels.map((level, i) => bar(own, y + 1 + 9 * i, level, i)),
      );
    });
    return [label(left, top - 4, "Share of the gene"), rows];
  }

  abundance(top) {
    const { cell, samples, transcripts } = this,
      left = this.right + 14 + this.sharesWidth;
    const most = greatest(transcripts.map((own) => greatest(own.tpm))) || 1;
    const mean = left + cell * samples.length + 70,
      rating = mean + 72,
      gap = cell > 6 ? 1 : 0;
    const names = samples.map((sample, i) => {
      const transform = `translate(${point(left + (i + 0.5) * cell + 3, top - 4)}) rotate(-90)`;
      const style = { transform, "font-size": Math.min(cell, 11), fill: sample.colour };
      return label(0, 0, sample.short, style);
    });
    const rows = transcripts.map((own, row) => {
      const y = top + row * ROW;
      const cells = own.tpm.map((tpm, i) =>
        box(
          left + i * cell,
          y + 1,
          cell - gap,
          ROW - 2,
          shade(Math.sqrt(tpm / most)),
          tip(`${samples[i].name}: ${brief(tpm)} TPM`),
        ),
      );
      return [
        cell > 0 && cells,
        label(mean, y + 14, brief(own.meanTpm), { ...END, fill: INK }),
        this.rated && label(rating, y + 14, fixed(own.confidence) || "–", { ...END, fill: INK }),
      ];
    });
    return [
      cell >= 7 && names,
      rows,
      label(mean, top - 4, samples.length > 1 ? "Mean TPM" : "TPM", END),
      this.rated && label(rating, top - 4, "Confidence", END),
    ];
  }

  axis(y) {
    const hasRoom = spaceKeeper();
    const shrunk = this.shrink && this.shownIntrons.size > 0;
    const marks = (shrunk ? [8, 40] : [8])
      .flatMap((count) => ticks(this.from + 1, this.to, count))
      .map((place) => {
        const x = this.x(place - 0.5),
          size = textWidth(whole(place)) + 60;
        return (
          hasRoom(x - size / 2, y, size) && [
            line(x, y, x, y + 4, GREY),
            label(x, y + 16, whole(place), MIDDLE),
          ]
        );
      });
    const note = shrunk && label(this.width - 4, y + 16, "Introns shrunk", END);
    return [line(this.left, y, this.right, y, GREY), marks, note];
  }
}

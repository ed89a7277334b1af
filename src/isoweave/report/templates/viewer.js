// Shows what the address names: notes on the gene, its drawing, and its transcripts.

// Each button's window, in shares of the present one.
const ZOOMS = { in: [0.25, 0.75], out: [-0.5, 1.5], left: [-0.5, 0.5], right: [0.5, 1.5] };
const LEAST_DRAG = 8;

const bold = (text) => html("b", {}, text);
const note = (id, ...children) => html("p", { id, class: "finding" }, children);
const caution = (...children) => html("p", { class: "finding caution level1" }, children);

class GeneViewer {
  constructor(index, drawings, finder) {
    Object.assign(this, { index, drawings, finder });
    const { samples } = index,
      everyone = range(0, samples.length);
    const group = (name, i) => ({
      name,
      colour: index.groups.includes(name) ? groupColour(index, name) : [GREY, BLUE][i],
      members: everyone.filter((i) => samples[i].group === name),
    });
    const each = [
      "Each sample",
      samples.map((sample, i) => ({ name: sample.short, colour: sample.colour, members: [i] })),
    ];
    const together = ["All samples together", [{ name: "All samples", members: everyone }]];
    this.views = samples.length > 3 ? [together, each] : [each, together];
    if (index.groups.length > 1)
      this.views.unshift([
        index.contrast ? "Each condition" : "Each group",
        index.groups.map(group),
      ]);
    this.levels = index.contrast?.levels.map(group) ?? [];
    byId("tracks").append(...this.views.map(([name]) => html("option", {}, name)));
    byId("tracks").hidden = samples.length === 1;
    byId("gene-controls").addEventListener("change", () => this.draw());
    for (const button of document.querySelectorAll("[data-zoom]")) {
      const shares = ZOOMS[button.dataset.zoom];
      button.addEventListener("click", () => this.zoom(shares && this.scale.windowOf(...shares)));
    }
    const figure = byId("figure");
    figure.addEventListener("pointerdown", (event) => this.drag(event));
    figure.addEventListener("scroll", () =>
      figure.style.setProperty("--scrolled", `${figure.scrollLeft}px`),
    );
  }

  // Without an address, the gene on which the page opens.
  show(parts) {
    const { index, finder } = this;
    this.parts = parts ?? { gene: index.ids[index.first] };
    const { gene, transcript, event, from, to } = this.parts;
    this.event = index.contrast?.events.find((own) => own.id === event);
    const ofTranscript = transcript && finder.named(transcript)[0],
      ofGene = gene && finder.exact(gene)[0];
    this.number = ofGene?.gene ?? ofTranscript?.gene ?? this.event?.gene ?? undefined;
    const sought = index.transcriptIds?.includes(transcript) ? { transcript } : ofTranscript;
    this.transcript = sought?.transcript ?? ofGene?.transcript;
    this.faults = [
      gene && (ofGene ? ofGene.absent : finder.whyNone(gene)),
      transcript && (ofTranscript ? ofTranscript.absent : finder.whyNone(transcript)),
      event && !this.event && `This page does not list the event ${event}; see events.tsv.`,
    ].filter(Boolean);
    this.window = from && to ? { start: from - 1, end: +to } : null;
    this.gene = this.drawings?.gene(this.number);
    this.draw();
  }

  // A zoom takes the place of the present address, so that Back leaves the gene.
  zoom(window) {
    location.replace(address({ ...this.parts, from: window && window.start + 1, to: window?.end }));
  }

  drag(down) {
    const svg = down.target.closest("svg");
    if (!svg || down.pointerType === "touch" || down.button) return;
    down.preventDefault();
    const { scale } = this,
      x = (event) =>
        clamp(event.clientX - svg.getBoundingClientRect().left, scale.left, scale.right);
    const span = (event) => [x(down), x(event)].sort((a, b) => a - b);
    const band = svg.appendChild(shape("rect", { height: "100%", fill: BLUE, opacity: 0.15 }));
    const dragging = new AbortController();
    const move = (event) =>
      fill(band, { x: span(event)[0], width: span(event)[1] - span(event)[0] }, []);
    const end = (event) => {
      dragging.abort();
      band.remove();
      const [a, b] = span(event);
      if (b - a >= LEAST_DRAG) this.zoom(scale.windowOf(scale.shareAt(a), scale.shareAt(b)));
    };
    addEventListener("pointermove", move, { signal: dragging.signal });
    addEventListener("pointerup", end, { signal: dragging.signal });
  }

  draw() {
    const { gene, index, number } = this,
      figure = byId("figure");
    byId("gene-controls").hidden = !gene || !index.aligned;
    byId("transcript-tables").hidden = !gene;
    byId("notes").replaceChildren(...this.notes().filter(Boolean));
    if (number === undefined) return figure.replaceChildren();
    figure.dataset.name = geneLabel(index, number);
    if (!gene || !index.aligned) {
      figure.replaceChildren(html("h3", {}, geneLabel(index, number)), ...this.whyNoDrawing());
      return gene && this.list(gene.transcripts);
    }
    const here = gene.transcripts.filter((own) => own.contig === gene.contig),
      major = majorTranscripts(here, this.keptIds());
    const shown = byId("minor").checked || !major.length ? here : major;
    byId("minor").parentNode.hidden = major.length === here.length;
    byId("minor-count").textContent = counted(here.length - major.length, "minor transcript");
    const tracks = this.views[byId("tracks").selectedIndex][1];
    const drawn = new GeneFigure(gene, shown, index.samples, tracks, {
      shrink: byId("shrink").checked,
      logDepth: byId("log").checked,
      room: figure.clientWidth,
      window: this.window,
      levels: this.levels,
      chosen: this.transcript,
      marked: this.event && { ...this.event, name: typeInWords(this.event.type) },
    });
    this.scale = drawn.scale;
    for (const button of document.querySelectorAll("[data-zoom]:not([data-zoom=in])"))
      button.disabled = !drawn.scale.isZoomed;
    figure.replaceChildren(drawn.draw());
    this.list([...shown, ...gene.transcripts.filter((own) => own.contig !== gene.contig)]);
  }

  // Those that are drawn however weak.
  keptIds() {
    const { gene, event, transcript } = this;
    const strongest = (ids) => gene.transcripts.find((own) => ids.includes(own.id))?.id;
    const nearest = gene.transcripts.find((own) => own.id === transcript)?.nearest?.id;
    const forms = event ? [event.including, event.excluding].map(strongest) : [];
    return [transcript, nearest, ...forms, ...(gene.switch?.ids ?? [])];
  }

  notes() {
    const { index, number, gene, event } = this;
    const faults = this.faults.map((text) => caution(text));
    if (number === undefined) return faults;
    const chosen = gene?.transcripts.find((own) => own.id === this.transcript);
    const switched = index.contrast?.switches.find((own) => own.gene === number);
    const { flags = [], groups = [] } = gene?.cautions ?? {};
    return [
      ...faults,
      index.reads?.[number] === 0 && note("silent", silenceOf(index, number)),
      index.contrast && this.geneTest(),
      switched && this.switchInWords(switched),
      event && this.eventInWords(event),
      chosen?.isNew &&
        note(
          "novelty",
          bold(chosen.id),
          " is new. ",
          novelty(chosen).replace(/^./, (own) => `It ${own.toLowerCase()}`),
          ".",
        ),
      ...flags.map(({ reason, meaning, samples }) =>
        caution(
          bold(`Its count is flagged${inSamples(samples, index.samples)}: ${reason}.`),
          ` ${meaning}`,
        ),
      ),
      groups.length > 0 &&
        caution(
          bold("The reads hardly tell these isoforms apart; rely on their sum."),
          groups.map(
            ({ ids, samples }, i) =>
              ` ${groupTag(i)}: ${ids.join(", ")}${inSamples(samples, index.samples)}.`,
          ),
        ),
    ];
  }

  geneTest() {
    const { index, number } = this,
      logP = index.geneLogP[number];
    const subject = bold(`${geneLabel(index, number)} as a whole`);
    if (Number.isNaN(logP)) return note("gene-test", subject, " had too few reads to be tested.");
    const verdict = index.changed[number] ? "changed" : "shows no clear change";
    const fold = signed(index.geneFold[number], 2);
    return note("gene-test", subject, ` ${verdict}: log2 fold change ${fold}, FDR ${pText(logP)}.`);
  }

  switchInWords({ ids, shares, effect }) {
    const [reference, test] = this.index.contrast.levels;
    const move = (i, verb) => [
      bold(ids[i]),
      ` ${verb} from ${percentage(shares[i][0])} to ${percentage(shares[i][1])}`,
    ];
    const words = [move(0, "falls"), " of the gene, and ", move(1, "rises"), `. ${effect}`];
    return note("switch", `From ${reference} to ${test}, `, words);
  }

  eventInWords(event) {
    const levels = this.index.contrast.levels.map((name, level) => {
      const [including, excluding] = event.reads[level];
      const reads =
        eventReads(event, level) &&
        ` (${counted(including, "read")} for, ${whole(excluding)} against)`;
      return `${percentage(event.psi[level] ?? NaN) || "unknown"} in ${name}${reads}`;
    });
    const { start, end } = hullOf([event, ...event.introns]);
    return note(
      "event",
      bold(`${typeInWords(event.type)} at ${eventPlace(event)}`),
      `: PSI is ${levels.join(" and ")}, FDR ${pText(minusLog(event.fdr))}. `,
      event.doubted && "The reads on its junctions disagree with this. ",
      this.gene &&
        link({ ...this.parts, from: Math.max(start - 100, 1), to: end + 100 }, "Zoom to it"),
    );
  }

  whyNoDrawing() {
    const { index, number } = this,
      help = (text) => html("p", { class: "help" }, text);
    if (!this.drawings)
      return [help("This page was made from counts alone, so it draws no genes.")];
    if (this.gene) return [help("Without alignments there is no coverage to draw.")];
    const id = index.ids[number];
    const quoted = /^[\w.:+-]+$/.test(id) ? id : `'${id.replaceAll("'", "'\\''")}'`;
    const runs = index.contrast ? "RUN --comparison B_vs_A" : "RUN";
    const command = `isoweave_report.py ${runs} --gene${id.startsWith("-") ? "=" : " "}${quoted} --outdir DIR`;
    return [
      html(
        "p",
        {},
        "This gene's drawing was left out to keep the file small. For a report that has it, run",
      ),
      html("p", {}, html("code", {}, command)),
      help(
        "RUN is the folder of the results, or its report_data.zip. In Galaxy, give the gene to the report tool.",
      ),
    ];
  }

  list(transcripts) {
    const { gene, index } = this,
      total = sum(gene.transcripts.map((own) => own.meanTpm));
    const has = (name) => transcripts.some((own) => !Number.isNaN(own[name]));
    const number = (title, text) => ({ title, text, kind: "number" });
    const elsewhere = (own) =>
      own.contig !== gene.contig &&
      index.aligned &&
      ` (on ${index.contigs[own.contig]}, not drawn)`;
    const name = {
      title: "Transcript",
      text: (own) => [link({ gene: gene.id, transcript: own.id }, own.id), elsewhere(own)],
    };
    const shares = transcripts.some(hasShares)
      ? this.levels.map(({ name }, i) =>
          number(["Share", html("small", {}, name)], (own) => percentage(own.shares[i])),
        )
      : [number("Share of gene", (own) => (total ? percentage(own.meanTpm / total) : ""))];
    const columns = [
      name,
      transcripts.some((own) => own.relation) && {
        title: "Compared with the annotation",
        kind: "words",
        text: novelty,
      },
      number("Exons", (own) => own.exons.length),
      number("Bases", (own) => whole(sum(own.exons.map((exon) => exon.end - exon.start)))),
      transcripts.some(protein) && { title: "Protein", text: protein },
      has("confidence") && number("Confidence", (own) => fixed(own.confidence)),
      number("Reads", (own) => whole(own.reads)),
      ...shares,
      has("shareLogP") && number("FDR of share", (own) => pText(own.shareLogP)),
      has("fold") && number("log2 fold", (own) => fixed(own.fold)),
      has("logP") &&
        number(index.contrast ? "FDR of fold" : "Adjusted p", (own) => pText(own.logP)),
    ];
    const levels = index.samples.map((sample, i) =>
      number(html("span", { title: sample.name }, sample.short), (own) => brief(own.tpm[i])),
    );
    const rowClass = (own) => (own.id === this.transcript ? "chosen" : undefined);
    fillTable(byId("transcript-table"), columns.filter(Boolean), transcripts, { rowClass });
    fillTable(byId("tpm-table"), [name, ...levels], transcripts, { rowClass });
  }
}

function protein({ orf }) {
  if (!orf.end) return { none: "No ORF found", "no CDS": "No CDS annotated" }[orf.kind] ?? "";
  const remark = { incomplete: ", incomplete", decayed: ", likely NMD" }[orf.kind] ?? "";
  return `${whole(orf.residues)} aa${remark}`;
}

function novelty(own) {
  if (!own.isNew) return own.relation ? "Known" : "";
  const kind =
    classInWords(own.classCode, own.nearest) ||
    (own.relation === 3 ? "Is in a new gene" : "Is a new isoform");
  if (own.relation === 3 || !own.partsKnown) return kind;
  const junctions = own.introns.filter((intron) => intron.isNew).length;
  const bases = sum(own.newParts.map((part) => part.end - part.start));
  const parts = [
    junctions && counted(junctions, "new junction"),
    bases && counted(bases, "new base"),
  ];
  return `${kind}: ${parts.filter(Boolean).join(", ") || "a new combination of known parts"}`;
}

// The long lists: genes, new transcripts, splicing events and gene sets.

const CLASSES = {
  "=": "Has the introns of",
  c: "Is a part of",
  k: "Contains",
  m: "Retains an intron of",
  n: "Retains an intron and is spliced differently from",
  j: "Is spliced differently from",
  e: "Is one exon, perhaps of unspliced RNA, in",
  o: "Overlaps an exon of",
  s: "Has, on the other strand, an intron of",
  x: "Lies antisense to",
  i: "Lies inside an intron of",
  y: "Has in one of its introns",
  p: "Is one exon, perhaps a run-on, just after",
  u: "Lies between genes, nearest to",
};

function classInWords(code, nearest) {
  const letter = String.fromCharCode(code);
  if (letter === "u" && !nearest) return "Lies between genes";
  return CLASSES[letter] ? `${CLASSES[letter]} ${nearest?.id ?? "a known transcript"}` : "";
}

const rateColumn = (title, logP) => numberColumn(title, logP, pText);
const minusLog = (rate) => -Math.log10(rate);

class GeneList {
  constructor(index, drawings, finder) {
    Object.assign(this, { index, drawings, finder, sought: new Map() });
    const genes = range(0, index.ids.length),
      isLeftOut = drawings && drawings.entries.size < genes.length;
    this.passes = filterOf("filter", genes, [
      ["All genes", () => true],
      index.reads && ["With reads", (gene) => index.reads[gene] > 0],
      index.newRows && ["With new transcripts", (gene) => index.fresh[gene] > 0],
      index.changed && [
        index.contrast ? "Changed as a whole" : "With a changed transcript",
        (gene) => index.changed[gene],
      ],
      index.switched && ["With an isoform switch", (gene) => index.switched[gene]],
      isLeftOut && ["Drawn in this file", (gene) => drawings.entries.has(gene)],
    ]);
    const columns = this.columns(isLeftOut);
    this.table = new PagedTable("gene-table", columns, genes, {
      select: (sorted) => this.select(sorted),
      rowClass: (gene) => (gene === this.chosen ? "linked chosen" : "linked"),
      none: "No gene found",
    });
    this.table.sortBy(columns.find((own) => own.title?.match(/TPM|Gene's FDR/)));
    byId("search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") byId("gene-table").querySelector("tbody a")?.click();
    });
  }

  columns(isLeftOut) {
    const { index, drawings } = this;
    const name = (gene) => geneLabel(index, gene);
    const number = (title, values, text) => values && numberColumn(title, (g) => values[g], text);
    const wide = (title, key, text = key) => ({ title, kind: "wide", key, text });
    const drawn = (gene) => (drawings.entries.has(gene) ? "yes" : "no");
    return [
      {
        title: "Gene",
        key: (gene) => name(gene).toLowerCase(),
        text: (gene) =>
          link({ gene: index.ids[gene], transcript: this.sought.get(gene) }, name(gene)),
      },
      index.names.some((own, gene) => own && own !== index.ids[gene]) &&
        wide("Id", (gene) => index.ids[gene]),
      index.aligned &&
        wide(
          "Place",
          (gene) => index.contig[gene] * 2 ** 31 + index.start[gene],
          (gene) => genePlace(index, gene),
        ),
      number("Transcripts", index.transcripts, whole),
      index.newRows && number("New", index.fresh, (count) => count || ""),
      number(index.samples.length > 1 ? "Mean TPM" : "TPM", index.tpm, brief),
      number("Reads", index.reads, whole),
      number("Unannotated reads", index.unannotated, whole),
      number("Gene's log2 fold", index.geneFold, fixed),
      number("Gene's FDR", index.geneLogP, pText),
      index.usageGene?.length > 0 && number("Best isoform share's FDR", index.isoformLogP, pText),
      number("Best transcript's adjusted p", index.bestLogP, pText),
      isLeftOut && { title: "Drawn", key: drawn, text: drawn },
    ].filter(Boolean);
  }

  // What the text names exactly comes first, whatever the filter.
  select(sorted) {
    const { index, finder } = this,
      text = byId("search").value.trim();
    const matches = text ? finder.exact(text) : [];
    const present = matches.filter((own) => own.gene !== undefined);
    this.sought = new Map(present.map((own) => [own.gene, own.transcript]));
    const alike = sorted.filter(finder.containing(text)).filter((gene) => !this.sought.has(gene));
    const passing = alike.filter(this.passes);
    const silent = [...this.sought.keys()].filter((gene) => index.reads?.[gene] === 0);
    const hidden = text ? alike.length - passing.length : 0;
    const notes = [
      ...matches
        .map((own) => own.absent)
        .filter(Boolean)
        .slice(0, 3),
      ...silent.slice(0, 3).map((gene) => silenceOf(index, gene)),
      hidden > 0 && `The filter hides ${counted(hidden, "gene")} with such a name.`,
      text && !matches.length && !alike.length && finder.whyNone(text),
    ];
    byId("why").textContent = notes.filter(Boolean).join(" ");
    return [...this.sought.keys(), ...passing];
  }

  mark(gene) {
    this.chosen = gene;
    this.table.show(this.table.page);
  }
}

function listNewTranscripts(index, drawings) {
  const { newRows, newGene, newConfidence, newReads, newClass } = index;
  const id = (i) => index.transcriptIds[newRows[i]];
  const model = (i) =>
    drawings.entries.has(newGene[i]) &&
    drawings.transcripts(newGene[i]).find((own) => own.id === id(i));
  const columns = [
    {
      title: "Transcript",
      text: (i) => link({ gene: index.ids[newGene[i]], transcript: id(i) }, id(i)),
    },
    newConfidence.some(Number.isFinite) &&
      numberColumn("Confidence", (i) => newConfidence[i], fixed),
    newClass && {
      title: "Class",
      kind: "words",
      text: (i) => classInWords(newClass[i], model(i).nearest),
    },
    {
      title: newClass ? "Above its nearest known one" : "Exons",
      text: (i) => (model(i) ? sketch(model(i), 280) : "not drawn"),
    },
    { title: "Gene", text: (i) => geneLabel(index, newGene[i]) },
    numberColumn("Reads", (i) => newReads[i], whole),
  ];
  new PagedTable("new-table", columns, range(0, newRows.length), {});
}

const typeInWords = (type) => type[0].toUpperCase() + type.slice(1).replaceAll("_", " ");
const eventPlace = (event) => `${event.contig}:${extent(event)}`;
const eventReads = (event, level) =>
  event.reads[level].includes(null) ? "" : event.reads[level].map(whole).join(" / ");

function listEvents(index) {
  const { events, levels } = index.contrast;
  const isChanged = (event) => event.fdr < index.significant;
  const types = [...new Set(events.filter(isChanged).map((event) => event.type))].sort();
  const passes = filterOf("event-filter", events, [
    types.length > 0 && ["Changed, of any type", isChanged],
    ...types.map((type) => [typeInWords(type), (own) => isChanged(own) && own.type === type]),
    ["Not changed, the closest first", (event) => !isChanged(event)],
  ]);
  const gene = (event) =>
    event.gene === null
      ? "No gene"
      : link({ gene: index.ids[event.gene], event: event.id }, geneLabel(index, event.gene));
  const byLevel = (title, text) =>
    levels.map((name, level) => ({
      title: [title, html("small", {}, name)],
      kind: "number",
      text: (event) => text(event, level),
    }));
  const points = ({ psi }) => (psi.includes(null) ? NaN : 100 * (psi[1] - psi[0]));
  const columns = [
    { title: "Gene", text: gene },
    { title: "Type", key: (event) => event.type, text: (event) => typeInWords(event.type) },
    { title: "Place", text: eventPlace },
    ...byLevel("PSI", (event, level) => percentage(event.psi[level] ?? NaN)),
    numberColumn("Change, in points", points, (own) => (Number.isNaN(own) ? "" : signed(own, 0))),
    ...(events.some((own) => eventReads(own, 0)) ? byLevel("Reads for / against", eventReads) : []),
    rateColumn("FDR", (event) => minusLog(event.fdr)),
    events.some((event) => event.doubted) && {
      title: "Caution",
      text: (event) => (event.doubted ? "Junctions disagree" : ""),
    },
  ];
  new PagedTable("event-table", columns, events, {
    select: (all) => all.filter(passes),
    none: "None",
  });
}

function listGeneSets({ contrast: { sets } }) {
  const columns = [
    { title: "Gene set", kind: "words", key: (set) => set.id, text: (set) => set.id },
    numberColumn("Genes", (set) => set.genes, whole),
    { title: "Direction", key: (set) => set.direction, text: (set) => set.direction },
    numberColumn("Mean log2 fold", (set) => set.fold ?? NaN, fixed),
    rateColumn("FDR", (set) => minusLog(set.fdr)),
    {
      title: "Leading genes",
      kind: "words",
      text: (set) => set.leading.map((gene, i) => [i > 0 && ", ", link({ gene }, gene)]),
    },
  ];
  const fits = (set) =>
    set.id.toLowerCase().includes(byId("set-search").value.trim().toLowerCase());
  const options = { select: (all) => all.filter(fits), rowClass: null, none: "No set found" };
  new PagedTable("set-table", columns, sets, options);
}

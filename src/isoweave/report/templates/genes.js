// The searchable table of genes, and the viewer below it.

const PAGE = 10;

// Columns are {title, text: row => string or node, isNumber, isWide: left out of a narrow window}.
const classOf = (column) => (column.isNumber ? "number" : column.isWide ? "wide" : undefined);
const cellsOf = (columns, row) =>
  columns.map((column) => html("td", { class: classOf(column) }, column.text(row)));

class GeneTable {
  constructor(index, drawings, choose) {
    Object.assign(this, { index, drawings, choose, page: 0, chosen: null });
    const offered = (value) => byId("filter").querySelector(`[value=${value}]`);
    const number = (title, values, text) => ({
      title,
      isNumber: true,
      key: (gene) => values[gene],
      text: (gene) => text(values[gene]),
    });
    const name = (gene) => geneLabel(index, gene);
    const tpm = number(index.samples.length > 1 ? "Mean TPM" : "TPM", index.tpm, brief);
    this.columns = [
      {
        title: "Gene",
        key: (gene) => name(gene).toLowerCase(),
        text: (gene) => html("button", {}, name(gene)),
      },
      index.names.some((own, gene) => own && own !== index.ids[gene]) && {
        title: "Id",
        isWide: true,
        key: (gene) => index.ids[gene],
        text: (gene) => index.ids[gene],
      },
      index.aligned && {
        title: "Place",
        isWide: true,
        key: (gene) => index.contig[gene] * 2 ** 31 + index.start[gene],
        text: (gene) => genePlace(index, gene),
      },
      number("Transcripts", index.transcripts, whole),
      offered("fresh") && number("New", index.fresh, (count) => count || ""),
      tpm,
      number("Reads", index.reads, whole),
      index.unannotated && number("Unannotated reads", index.unannotated, whole),
      index.geneFold && {
        ...number("log2 fold", index.geneFold, fixed),
        key: (gene) => index.geneFold[gene] || 0,
      },
      offered("changed") && {
        ...number(index.contrast ? "Best FDR" : "Best adjusted p", index.logP, pText),
        key: (gene) => index.logP[gene] || 0,
      },
      offered("drawn") && {
        title: "Drawn",
        key: (gene) => !drawings.entries.has(gene),
        text: (gene) => (drawings.entries.has(gene) ? "yes" : "no"),
      },
    ].filter(Boolean);
    byId("search").addEventListener("input", () => this.select());
    byId("search").addEventListener(
      "keydown",
      (event) => event.key === "Enter" && this.shown.length && choose(this.shown[0]),
    );
    byId("filter").addEventListener("change", () => this.select());
    byId("previous").addEventListener("click", () => this.show(this.page - 1));
    byId("next").addEventListener("click", () => this.show(this.page + 1));
    this.sortBy(tpm);
  }

  sortBy(column) {
    this.descending = column === this.sorted ? !this.descending : Boolean(column.isNumber);
    this.sorted = column;
    const genes = range(0, this.index.ids.length),
      keys = genes.map(column.key),
      sign = this.descending ? -1 : 1;
    this.order = genes.sort((a, b) => sign * ((keys[a] > keys[b]) - (keys[a] < keys[b])));
    this.select();
  }

  select() {
    const { index, drawings } = this,
      query = byId("search").value.trim().toLowerCase();
    const passes = {
      all: () => true,
      expressed: (gene) => index.reads[gene] > 0,
      fresh: (gene) => index.fresh[gene] > 0,
      changed: (gene) => index.logP[gene] > -Math.log10(index.significant),
      drawn: (gene) => drawings.entries.has(gene),
    }[byId("filter").value];
    this.shown = this.order.filter(passes);
    if (query) {
      const names = (gene) => [index.names[gene].toLowerCase(), index.ids[gene].toLowerCase()];
      const isThere = this.placeTest(query),
        owner = drawings.geneOfTranscript(query);
      const found = this.shown.filter(
        (gene) =>
          gene === owner || isThere(gene) || names(gene).some((name) => name.includes(query)),
      );
      const isExact = (gene) => gene === owner || names(gene).includes(query);
      this.shown = [...found.filter(isExact), ...found.filter((gene) => !isExact(gene))];
    }
    this.show(0);
  }

  placeTest(query) {
    const match = query.replaceAll(",", "").match(/^(.+):(\d+)(?:[-–](\d+))?$/),
      { index } = this;
    if (!match) return () => false;
    const bare = (name) => name.toLowerCase().replace(/^chr/, "");
    const contig = index.contigs.findIndex((name) => bare(name) === bare(match[1]));
    return (gene) =>
      index.contig[gene] === contig &&
      index.start[gene] < +(match[3] ?? match[2]) &&
      index.end[gene] >= +match[2];
  }

  show(page) {
    this.page = page;
    const first = page * PAGE,
      genes = this.shown.slice(first, first + PAGE),
      total = this.shown.length;
    const heads = this.columns.map((column) => {
      const order =
        column === this.sorted ? (this.descending ? "descending" : "ascending") : undefined;
      const button = html("button", { click: () => this.sortBy(column) }, column.title);
      return html("th", { class: classOf(column), "aria-sort": order }, button);
    });
    const rows = genes.map((gene) =>
      html("tr", { "data-gene": gene }, cellsOf(this.columns, gene)),
    );
    byId("gene-table").replaceChildren(
      html("thead", {}, html("tr", {}, heads)),
      html("tbody", {}, rows),
    );
    byId("found").textContent = total
      ? `${whole(first + 1)}–${whole(first + genes.length)} of ${whole(total)}`
      : "No gene found";
    byId("previous").disabled = page === 0;
    byId("next").disabled = first + PAGE >= total;
    this.mark(this.chosen);
  }

  mark(gene) {
    this.chosen = gene;
    for (const row of byId("gene-table").tBodies[0].rows)
      row.classList.toggle("chosen", +row.dataset.gene === gene);
  }
}

class GeneViewer {
  constructor(index, drawings) {
    Object.assign(this, { index, drawings });
    const { samples } = index,
      everyone = range(0, samples.length);
    const groups = index.groups.map((name) => ({
      name,
      colour: groupColour(index, name),
      members: everyone.filter((i) => samples[i].group === name),
    }));
    const each = [
      "Each sample",
      samples.map((sample, i) => ({ name: sample.short, colour: sample.colour, members: [i] })),
    ];
    const together = ["All samples together", [{ name: "All samples", members: everyone }]];
    this.views = samples.length > 3 ? [together, each] : [each, together];
    if (groups.length > 1)
      this.views.unshift([index.contrast ? "Each condition" : "Each group", groups]);
    this.levels = index.contrast ? groups.slice(0, 2) : [];
    byId("tracks").append(...this.views.map(([name]) => html("option", {}, name)));
    byId("tracks").hidden = samples.length === 1;
    byId("gene-controls").addEventListener("change", () => this.draw());
  }

  choose(number) {
    this.number = number;
    this.gene = this.drawings.gene(number);
    this.draw();
  }

  draw() {
    const { gene, index } = this,
      figure = byId("figure");
    figure.dataset.name = geneLabel(index, this.number);
    byId("gene-controls").hidden = !gene || !index.aligned;
    byId("transcript-table").hidden = !gene;
    byId("switch").hidden = !gene?.switch;
    if (gene?.switch) byId("switch").replaceChildren(...this.switchInWords(gene.switch));
    if (!gene) return figure.replaceChildren(...this.leftOut());
    if (!index.aligned) {
      figure.replaceChildren(
        html("h3", {}, gene.label),
        html("p", { class: "help" }, "Without alignments there is no coverage to draw."),
      );
      return this.list(gene.transcripts);
    }
    const here = gene.transcripts.filter((own) => own.contig === gene.contig),
      major = majorTranscripts(here, gene.switch?.ids ?? []);
    const shown = byId("minor").checked || !major.length ? here : major;
    byId("minor").parentNode.hidden = major.length === here.length;
    byId("minor-count").textContent = counted(here.length - major.length, "minor transcript");
    const tracks = this.views[byId("tracks").selectedIndex][1];
    const view = {
      shrink: byId("shrink").checked,
      logDepth: byId("log").checked,
      room: figure.clientWidth,
      levels: this.levels,
    };
    figure.replaceChildren(new GeneFigure(gene, shown, index.samples, tracks, view).draw());
    this.list([...shown, ...gene.transcripts.filter((own) => own.contig !== gene.contig)]);
  }

  switchInWords({ ids, shares, effect }) {
    const [reference, test] = this.index.contrast.levels;
    const move = (i, verb) => [
      html("b", {}, ids[i]),
      ` ${verb} from ${percentage(shares[i][0])} to ${percentage(shares[i][1])}`,
    ];
    return [
      `From ${reference} to ${test}, `,
      ...move(0, "falls"),
      " of the gene, and ",
      ...move(1, "rises"),
      `. ${effect} `,
      html("a", { href: "#switch-count" }, "Back to the switches"),
    ];
  }

  leftOut() {
    const { index, number } = this,
      id = index.ids[number];
    const quoted = /^[\w.:+-]+$/.test(id) ? id : `'${id.replaceAll("'", "'\\''")}'`;
    const runs = index.contrast ? "RUN --comparison B_vs_A" : "RUN";
    const command = `isoweave_report.py ${runs} --gene${id.startsWith("-") ? "=" : " "}${quoted} --outdir DIR`;
    return [
      html("h3", {}, geneLabel(index, number)),
      html(
        "p",
        {},
        "This gene's drawing was left out to keep the file small. For a report that has it, run",
      ),
      html("p", {}, html("code", {}, command)),
      html(
        "p",
        { class: "help" },
        "RUN is the folder of the results, or its report_data.zip. In Galaxy, give the gene to the report tool.",
      ),
    ];
  }

  list(transcripts) {
    const { gene, index } = this,
      total = sum(gene.transcripts.map((own) => own.meanTpm));
    const has = (name) => transcripts.some((own) => !Number.isNaN(own[name]));
    const number = (title, text) => ({ title, text, isNumber: true });
    const elsewhere = (own) =>
      own.contig === gene.contig || !index.aligned
        ? ""
        : ` (on ${index.contigs[own.contig]}, not drawn)`;
    const columns = [
      { title: "Transcript", text: (own) => own.id + elsewhere(own) },
      transcripts.some((own) => own.relation) && {
        title: "Compared with the annotation",
        text: novelty,
      },
      number("Exons", (own) => own.exons.length),
      number("Bases", (own) => whole(sum(own.exons.map((exon) => exon.end - exon.start)))),
      transcripts.some(protein) && { title: "Protein", text: protein },
      number("Reads", (own) => whole(own.reads)),
      number("Share of gene", (own) => (total ? percentage(own.meanTpm / total) : "")),
      ...(transcripts.some(hasShares) ? this.levels : []).map(({ name }, i) =>
        number(["Share in", html("small", {}, name)], (own) => percentage(own.shares[i])),
      ),
      has("shareLogP") && number("FDR of share", (own) => pText(own.shareLogP)),
      has("confidence") && number("Confidence", (own) => fixed(own.confidence)),
      has("fold") && number("log2 fold", (own) => fixed(own.fold)),
      has("logP") && number("Adjusted p", (own) => pText(own.logP)),
      ...index.samples.map((sample, i) =>
        number(["TPM", html("small", { title: sample.name }, sample.short)], (own) =>
          brief(own.tpm[i]),
        ),
      ),
    ].filter(Boolean);
    const heads = columns.map((column) => html("th", { class: classOf(column) }, column.title));
    const rows = transcripts.map((own) => html("tr", {}, cellsOf(columns, own)));
    byId("transcript-table").replaceChildren(
      html("thead", {}, html("tr", {}, heads)),
      html("tbody", {}, rows),
    );
  }
}

function protein({ orf }) {
  if (!orf.end) return orf.kind === "none" ? "No ORF" : "";
  const remark = { incomplete: ", incomplete", decayed: ", likely NMD" }[orf.kind] ?? "";
  return `${whole(orf.residues)} aa${remark}`;
}

function novelty(own) {
  if (!own.isNew) return own.relation ? "Known" : "";
  if (own.relation === 3) return "In a new gene";
  if (!own.partsKnown) return "New isoform";
  const junctions = own.introns.filter((intron) => intron.isNew).length;
  const bases = sum(own.newParts.map((part) => part.end - part.start));
  const parts = [
    junctions && counted(junctions, "junction"),
    bases && counted(bases, "base"),
  ].filter(Boolean);
  return parts.length ? `New: ${parts.join(", ")}` : "New combination of known parts";
}

// Finds genes by name, id, transcript or place, and says why there is none.

const PLACE = /^(.+?)[:\s]\s*(\d+)(?:\s*(?:\.\.|[-–—−\s])\s*(\d+))?\s*(?:\(.*\)|:[-+.])?$/;

const versionless = (id) => id.replace(/\.\d+(_\d+)?$/, "");
const bareContig = (name) => name.toLowerCase().replace(/^chr/, "").replace(/^m$/, "mt");

// In a list of genes with `contigs`, `contig`, `start` and `end`; the closest fit first.
function genesAt(genes, place) {
  const isThere = (gene) =>
    bareContig(genes.contigs[genes.contig[gene]]) === bareContig(place.contig);
  const gap = (gene) =>
    Math.abs(genes.start[gene] - place.start) + Math.abs(genes.end[gene] - place.end);
  return range(0, genes.ids.length)
    .filter(
      (gene) => genes.start[gene] < place.end && genes.end[gene] > place.start && isThere(gene),
    )
    .sort((a, b) => gap(a) - gap(b));
}

function placeIn(text) {
  const [, contig, first, last = first] = text.replaceAll(",", "").match(PLACE) ?? [];
  return contig && { contig, start: Math.min(first, last) - 1, end: Math.max(first, last) };
}

function silenceOf(index, gene) {
  const state = index.ids[gene].startsWith("IW_")
    ? "was assembled, but got no"
    : "is annotated, without";
  return `${geneLabel(index, gene)} ${state} reads.`;
}

class Finder {
  constructor(index) {
    this.index = index;
    this.lowered = new Map();
  }

  lower(names) {
    if (!this.lowered.has(names))
      this.lowered.set(
        names,
        names.map((own) => own.toLowerCase()),
      );
    return this.lowered.get(names);
  }

  // The genes that the text names, each as {gene, transcript}, and `absent` ones in words.
  // The closest kind of match wins: as typed, in any case, and in any version.
  named(text) {
    const { index } = this,
      { unassembled } = index;
    const query = text.toLowerCase(),
      stem = versionless(query);
    const rows = (names, fits) => {
      const found = [];
      names.forEach((name, row) => fits(name) && found.push(row));
      return found;
    };
    const ways = [
      (names) => rows(names, (name) => name === text),
      (names) => rows(this.lower(names), (name) => name === query),
      (names) =>
        rows(this.lower(names), (name) => name.startsWith(stem) && versionless(name) === stem),
    ];
    const lists = [
      [index.ids, (gene) => ({ gene })],
      [index.names, (gene) => ({ gene })],
      [index.transcriptIds, (row) => this.transcript(row)],
      [unassembled?.ids, (gene) => this.absentGene(gene)],
      [unassembled?.names, (gene) => this.absentGene(gene)],
      [unassembled?.transcriptIds, (row) => this.absentTranscript(row)],
    ];
    for (const way of ways) {
      for (const [names = [], match] of lists) {
        const found = way(names);
        if (found.length) return found.map(match);
      }
    }
    return [];
  }

  // Also by place.
  exact(text) {
    const { index } = this,
      named = this.named(text),
      place = index.contigs && placeIn(text);
    if (named.length || !place) return named;
    const found = genesAt(index, place).map((gene) => ({ gene }));
    if (found.length || !index.unassembled) return found;
    return genesAt(index.unassembled, place).map((gene) => this.absentGene(gene));
  }

  containing(text) {
    const query = text.toLowerCase();
    const [ids, names] = [this.lower(this.index.ids), this.lower(this.index.names)];
    return (gene) => ids[gene].includes(query) || names[gene].includes(query);
  }

  transcript(row) {
    const { firstTranscript, transcriptIds } = this.index;
    return {
      gene: firstTranscript.findIndex((first) => first > row) - 1,
      transcript: transcriptIds[row],
    };
  }

  absentGene(gene) {
    const genes = this.index.unassembled;
    const why = !genes.touched
      ? "but was not assembled: it has no reads, or too few"
      : genes.touched[gene]
        ? "but its reads gave no transcript: they are too few, or another gene's"
        : "without reads";
    return {
      absent: `${geneLabel(genes, gene)} (${genePlace(genes, gene)}) is annotated, ${why}.`,
    };
  }

  absentTranscript(row) {
    const { ids, unassembled } = this.index,
      id = unassembled.transcriptGenes[row];
    const gene = ids.indexOf(id),
      absent = `${unassembled.transcriptIds[row]} is annotated, but was not assembled.`;
    if (gene >= 0) return { gene, absent: `${absent} Its gene has other transcripts.` };
    return { absent: `${absent} Its gene ${this.absentGene(unassembled.ids.indexOf(id)).absent}` };
  }

  whyNone(text) {
    const { index } = this,
      place = index.contigs && placeIn(text);
    const region = index.regions.length ? ` The run covers only ${index.regions.join(", ")}.` : "";
    if (place && text.includes(":")) {
      const contigs = [...index.contigs, ...(index.unassembled?.contigs ?? [])];
      return contigs.some((name) => bareContig(name) === bareContig(place.contig))
        ? `No gene lies at this place. Is it of the same genome release?${region}`
        : `No gene lies on ${place.contig}; the contigs are named like ${contigs[0]}.${region}`;
    }
    const hint = index.names.some(Boolean)
      ? "Try its id, or its place."
      : `Its genes have only ids, such as ${index.ids[0]}.`;
    return `This run has no gene or transcript named ${text}. ${hint}${region}`;
  }
}

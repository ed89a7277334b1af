// Reads what packing.py wrote, and cuts one gene out of the columns of genes.py.

const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

async function unpack(id) {
  const text = atob(byId(id).textContent);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const { values, columns } = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
  for (const [name, type, count] of columns) {
    if (type === "uint8") {
      values[name] = bytes.subarray(at, (at += count));
      continue;
    }
    const woven = new Uint8Array(4 * count);
    for (let plane = 0; plane < 4; plane++) {
      for (let i = plane; i < woven.length; i += 4) woven[i] = bytes[at++];
    }
    values[name] = new (type === "int32" ? Int32Array : Float32Array)(woven.buffer);
  }
  return values;
}

const ORF_KINDS = ["not searched", "none", "whole", "incomplete", "decayed"]; // as in orfs.py

class Drawings {
  constructor(index, columns) {
    this.index = index;
    this.columns = columns;
    this.entries = new Map(Array.from(columns.genes, (gene, entry) => [gene, entry]));
    this.offsets = {};
    for (const kind of ["transcript", "exon", "part", "bin", "junction"]) {
      let total = 0;
      this.offsets[kind] = [0, ...Array.from(columns[kind + "Counts"] ?? [], (n) => (total += n))];
    }
  }

  rows(kind, owner) {
    const offsets = this.offsets[kind];
    return offsets.length > 1 ? range(offsets[owner], offsets[owner + 1]) : [];
  }

  bySample(name, row) {
    const column = this.columns[name];
    const stride = column.length / this.index.samples.length;
    return this.index.samples.map((_, sample) => column[sample * stride + row]);
  }

  // Null if the gene was left out. Positions are the genome's, 0-based and half-open.
  gene(number) {
    const entry = this.entries.get(number);
    if (entry === undefined) return null;
    const { index, columns } = this;
    const start = index.start[number];
    let edge = start + columns.binStart[entry];
    return {
      id: index.ids[number],
      label: geneLabel(index, number),
      place: genePlace(index, number),
      contig: index.contig[number],
      strand: index.strand[number],
      start,
      end: index.end[number],
      flank: columns.flank,
      switch: index.contrast?.switches.find((own) => own.gene === number),
      transcripts: this.rows("transcript", entry).map((row) => this.transcript(row, start)),
      bins: this.rows("bin", entry).map((row) => ({
        start: edge,
        end: (edge += columns.binWidths[row]),
        depth: this.bySample("depth", row).map((code) => 2 ** (code / columns.depthSteps) - 1),
      })),
      junctions: this.rows("junction", entry).map((row) => ({
        ...this.span("junction", row, start),
        reads: this.bySample("junctionReads", row),
      })),
    };
  }

  geneOfTranscript(lowerCaseId) {
    const row = this.columns.ids.findIndex((id) => id.toLowerCase() === lowerCaseId);
    return this.columns.genes[this.offsets.transcript.findIndex((offset) => offset > row) - 1];
  }

  span(kind, row, origin) {
    const start = origin + this.columns[kind + "Starts"][row];
    return { start, end: start + this.columns[kind + "Lengths"][row] };
  }

  transcript(row, origin) {
    const { index, columns } = this;
    const rows = this.rows("exon", row);
    const exons = rows.map((exon) => this.span("exon", exon, origin));
    const tpm = this.bySample("tpm", row);
    return {
      id: columns.ids[row],
      contig: columns.contig[row],
      strand: columns.strand[row],
      exons,
      introns: exons.slice(1).map((exon, i) => ({
        start: exons[i].end,
        end: exon.start,
        isNew: Boolean(columns.newIntrons?.[rows[i]]),
      })),
      newParts: rows
        .flatMap((exon) => this.rows("part", exon))
        .map((part) => this.span("part", part, origin)),
      partsKnown: "newIntrons" in columns,
      relation: columns.relation?.[row] ?? 0,
      isNew: columns.relation?.[row] > 1,
      confidence: columns.confidence?.[row] ?? NaN,
      fold: columns.fold?.[row] ?? NaN,
      logP: columns.logP?.[row] ?? NaN,
      orf: {
        kind: ORF_KINDS[index.orfKind?.[row] ?? 0],
        start: index.orfStart?.[row] ?? 0,
        end: index.orfEnd?.[row] ?? 0,
        residues: index.orfResidues?.[row] ?? 0,
      },
      shares: [0, 1].map((level) => index.drawnShares?.[2 * row + level] ?? NaN),
      shareLogP: index.drawnLogP?.[row] ?? NaN,
      reads: columns.reads[row],
      tpm,
      meanTpm: sum(tpm) / tpm.length,
    };
  }
}

const geneLabel = (index, gene) => index.names[gene] || index.ids[gene];

function genePlace(index, gene) {
  const strand = ["−", "no strand", "+"][index.strand[gene] + 1];
  const extent = `${whole(index.start[gene] + 1)}–${whole(index.end[gene])}`;
  return `${index.contigs[index.contig[gene]]}:${extent} (${strand})`;
}

const whole = (value) => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
const brief = (value) =>
  value >= 100 || value === 0 ? whole(value) : value.toFixed(value >= 1 ? 1 : 2);
const fixed = (value) => (Number.isNaN(value) ? "" : value.toFixed(2));
const percentage = (share) =>
  Number.isNaN(share) ? "" : share > 0 && share < 0.01 ? "<1%" : `${Math.round(100 * share)}%`;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function pText(logP) {
  if (Number.isNaN(logP)) return "";
  if (logP >= 300) return "< 1e-300";
  return logP > 3 ? (10 ** -logP).toExponential(1) : (10 ** -logP).toPrecision(2);
}

// Reads what packing.py wrote, and cuts one gene out of the columns of drawing.py.

const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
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

const ORF_KINDS = ["not sought", "no CDS", "none", "whole", "incomplete", "decayed"]; // as in orfs.py

function runningTotals(counts) {
  let total = 0;
  return [0, ...Array.from(counts, (count) => (total += count))];
}

async function openIndex(id = "index") {
  const index = await unpack(id);
  const names = shortNames(
    index.samples.map((sample) => sample.name),
    100,
  );
  index.samples.forEach((sample, i) => (sample.short = names[i]));
  for (const sample of index.groups.length ? index.samples : [])
    sample.colour = groupColour(index, sample.group);
  index.firstTranscript = runningTotals(index.transcripts ?? []); // into transcriptIds
  return index;
}

class Drawings {
  constructor(index, columns) {
    this.index = index;
    this.columns = columns;
    this.entries = new Map(Array.from(columns.genes, (gene, entry) => [gene, entry]));
    this.offsets = {};
    for (const kind of ["transcript", "exon", "part", "nearest", "lane", "bin", "junction"])
      this.offsets[kind] = runningTotals(columns[kind + "Counts"] ?? []);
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
    const lanes = this.rows("lane", entry).map((row) => this.lane(row, index.start[number]));
    const isMain = (lane) => lane.strand === index.strand[number];
    return {
      id: index.ids[number],
      label: geneLabel(index, number),
      place: genePlace(index, number),
      contig: index.contig[number],
      flank: columns.flank,
      switch: index.contrast?.switches.find((own) => own.gene === number),
      cautions: columns.cautions[number] ?? { flags: [], groups: [] },
      transcripts: this.transcripts(number),
      lanes: lanes.sort((a, b) => isMain(b) - isMain(a)),
    };
  }

  transcripts(gene) {
    const { index } = this;
    return this.rows("transcript", this.entries.get(gene)).map((row, i) => ({
      id: index.transcriptIds[index.firstTranscript[gene] + i],
      ...this.transcript(row, index.start[gene]),
    }));
  }

  lane(lane, origin) {
    const { columns } = this;
    let edge = origin + columns.binStart[lane];
    return {
      strand: columns.laneStrand[lane],
      bins: this.rows("bin", lane).map((row) => ({
        start: edge,
        end: (edge += columns.binWidths[row]),
        depth: this.bySample("depth", row).map((code) => 2 ** (code / columns.depthSteps) - 1),
      })),
      junctions: this.rows("junction", lane).map((row) => ({
        ...this.span("junction", row, origin),
        reads: this.bySample("junctionReads", row),
      })),
    };
  }

  span(kind, row, origin) {
    const start = origin + this.columns[kind + "Starts"][row];
    return { start, end: start + this.columns[kind + "Lengths"][row] };
  }

  transcript(row, origin) {
    const { columns } = this;
    const rows = this.rows("exon", row);
    const exons = rows.map((exon) => this.span("exon", exon, origin));
    const tpm = this.bySample("tpm", row);
    return {
      contig: columns.contig[row],
      strand: columns.strand[row],
      exons,
      introns: intronsOf(exons).map((intron, i) => ({
        ...intron,
        isNew: Boolean(columns.newIntrons?.[rows[i]]),
      })),
      newParts: rows
        .flatMap((exon) => this.rows("part", exon))
        .map((part) => this.span("part", part, origin)),
      partsKnown: "newIntrons" in columns,
      relation: columns.relation?.[row] ?? 0,
      isNew: columns.relation?.[row] > 1,
      classCode: columns.classCode?.[row] ?? 0,
      nearest: this.nearest(row, origin),
      confidence: columns.confidence?.[row] ?? NaN,
      fold: columns.fold?.[row] ?? NaN,
      logP: columns.logP?.[row] ?? NaN,
      orf: {
        kind: ORF_KINDS[columns.orfKind[row]],
        start: columns.orfStart?.[row] ?? 0,
        end: columns.orfEnd?.[row] ?? 0,
        residues: columns.orfResidues?.[row] ?? 0,
      },
      shares: [0, 1].map((level) => columns.shares?.[2 * row + level] ?? NaN),
      shareLogP: columns.shareLogP?.[row] ?? NaN,
      reads: columns.reads[row],
      tpm,
      meanTpm: sum(tpm) / tpm.length,
    };
  }

  nearest(row, origin) {
    const id = this.columns.nearestIds[row];
    if (!id) return null;
    const exons = this.rows("nearest", row).map((exon) => this.span("nearest", exon, origin));
    return { id, strand: this.columns.nearestStrand[row], exons, introns: intronsOf(exons) };
  }
}

const intronsOf = (exons) =>
  exons.slice(1).map((exon, i) => ({ start: exons[i].end, end: exon.start }));
const hullOf = (parts) => ({
  start: least(parts.map((part) => part.start)),
  end: greatest(parts.map((part) => part.end)),
});
const overlap = (a, b) => a.start < b.end && b.start < a.end;
const extent = ({ start, end }) => `${whole(start + 1)}–${whole(end)}`;
const strandSign = (strand) => ["−", "no strand", "+"][strand + 1];
const geneLabel = (index, gene) => index.names[gene] || index.ids[gene];

function genePlace(index, gene) {
  const span = extent({ start: index.start[gene], end: index.end[gene] });
  const strand = index.strand ? ` (${strandSign(index.strand[gene])})` : "";
  return `${index.contigs[index.contig[gene]]}:${span}${strand}`;
}

const whole = (value) => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
const brief = (value) =>
  value >= 100 || value === 0 ? whole(value) : value.toFixed(value >= 1 ? 1 : 2);
const fixed = (value) => (Number.isNaN(value) ? "" : value.toFixed(2));
const signed = (value, digits) => (value > 0 ? "+" : "") + value.toFixed(digits);
const percentage = (share) =>
  Number.isNaN(share) ? "" : share > 0 && share < 0.01 ? "<1%" : `${Math.round(100 * share)}%`;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

function pText(logP) {
  if (Number.isNaN(logP)) return "";
  if (logP >= 300) return "< 1e-300";
  return logP > 3 ? (10 ** -logP).toExponential(1) : (10 ** -logP).toPrecision(2);
}

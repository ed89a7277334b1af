"""What the fuzzer calls, and its seeds.

A target takes any bytes and a folder. It returns whether the parser took the bytes, and fails only
if the parser neither refused them properly nor gave a sound result.
"""

import gzip
import logging
import struct
from functools import cache

import numpy as np
import pysam
from records import annotation_of, pair, record, write_alignments, write_genome

from isoweave.errors import IsoweaveError
from isoweave.formats._entries import BadLine, Scanner
from isoweave.formats.annotation import read_annotation
from isoweave.formats.bed import read_intervals, read_sites
from isoweave.formats.genome import Genome
from isoweave.formats.gtf import write_gtf
from isoweave.reads._exon_bases import exon_codes
from isoweave.reads._mates import KINDS, MatePairer
from isoweave.reads._records import FATES, ChainTable, CorruptRecord, RecordDecoder
from isoweave.reads._subsets import ReadSet
from isoweave.reads.alignments import read_samples
from isoweave.reads.exon_bases import ExonBases
from isoweave.reads.file_reader import MATE
from isoweave.reads.fragments import FRAGMENT

logging.getLogger("isoweave").addHandler(logging.NullHandler())

CONTIGS = {"chr1": 900, "chr2": 500}
GENES = {
    strand: annotation_of(strand, a=[(10, 60), (100, 140), (300, 400)], b=[(10, 60), (300, 350)])
    for strand in (1, -1)
}
BETWEEN_RECORDS = b"\xfe\xfd\xfc"


@cache
def genome_in(folder):
    genome = Genome(write_genome(folder / "genome.fa", {"chr1": "ACGTN" * 180}))
    return genome, genome.layouts(list(CONTIGS))


def decode_and_pair(mode, stream, folder):
    """The bits of `mode` choose among the decoder's ways of working."""
    chains, both = ChainTable(), np.arange(2, dtype=np.int32)
    decoder, genes = RecordDecoder(chains, both, b"ZL", bool(mode & 4)), GENES[1 - (mode >> 2 & 2)]
    genome, layout = genome_in(folder)
    if mode & 3 == 1:
        decoder.compare_with(genome.descriptor, layout)
    elif mode & 3 == 2:
        decoder.learn_covered_bases()
    elif mode & 3 == 3:
        decoder.project_through(genes, genes.contig)
    if mode & 16:
        decoder.restrict_to(0, 50, 320)
    cut = (mode >> 5) * 17
    # A copy of its own gives each block an end that the sanitizer guards.
    blocks = [np.frombuffer(part, np.uint8).copy() for part in (stream[:cut], stream[cut:])]
    ReadSet(np.arange(3, dtype=np.uint64)).records(stream)
    try:
        mates = decoder.decode(blocks)
    except CorruptRecord:
        return False
    pairer = MatePairer(chains)
    pairer.add(mates)
    pairer.stop_waiting()
    deferred = pairer.take_deferred().view(MATE)
    pairer.resolve(deferred.take(np.argsort(deferred["read"])).view(np.uint8))
    assert decoder.tallies[..., : len(FATES)].sum() == decoder.records
    reads = pairer.tallies[:, : len(KINDS)].sum()
    check_fragments(pairer.take_fragments().view(FRAGMENT), chains, reads)
    return True


def check_fragments(rows, chains, reads):
    """All that the later kernels take for granted."""
    values, ends = map(np.ndarray.tolist, chains.keys())
    counted = 0
    for row in rows.tolist():
        contig, start, left_end, right_start, end, left, right, penalty, hits = row[1:10]
        assert 0 <= start < left_end <= end and start <= right_start <= end
        assert 0 <= penalty < float("inf")
        for chain, low, high in ((left, start, left_end), (right, right_start, end)):
            if chain:
                own_contig, *sites = values[ends[chain - 1] : ends[chain]]
                points = [low, *sites, high]
                assert own_contig == contig and points == sorted(set(points))
        counted += 1 / hits
    assert round(counted, 6) == reads


def records(data, folder):
    """Any bytes as records; their sizes are put right unless the second byte is 0."""
    mode, framed, stream = *data[:2].ljust(2), data[2:]
    if framed:
        parts = stream.split(BETWEEN_RECORDS)
        stream = b"".join(struct.pack("<I", len(part)) + part for part in parts)
    return decode_and_pair(mode, stream, folder)


def mates(data, folder):
    """Well-formed records with few names and places, so that they meet."""
    stream = b""
    for at in range(1, len(data) - 9, 10):
        name, flag, more, position, mate_position, *operations = data[at : at + 10]
        text = b"r%d%s\0" % (name & 7, (b"", b"/1", b"/2", b".1")[name >> 3 & 3])
        cigar = [(byte >> 3) * 3 << 4 | (0, 0, 3, 3, 2, 1, 4, 8)[byte & 7] for byte in operations]
        length = sum(op >> 4 for op in cigar if op & 15 in (0, 1, 4, 8)) * (more >> 4 & 1)
        fields = more >> 5 & 1, position, len(text), 0, 0, 5, flag | (more & 1) << 8, length
        body = struct.pack("<iiBBHHHiiii", *fields, more >> 6 & 1, mate_position, 0) + text
        body += struct.pack("<5I", *cigar) + b"\x12" * ((length + 1) // 2) + b"\x1e" * length
        body += (b"", b"NHC\1", b"NHC\2", b"NHC\1XSA-")[more >> 1 & 3]
        body += (b"", b"NMC\0", b"MDZ3A9^C2\0", b"nMC\2")[name >> 5 & 3]
        stream += struct.pack("<I", len(body)) + body
    return decode_and_pair(data[0] if data else 0, stream, folder)


def refusing(parse):
    """A target from a function of a file's path."""

    def target(data, folder):
        (folder / "input").write_bytes(data)
        try:
            parse(folder / "input")
        except IsoweaveError:
            return False
        return True

    return target


@refusing
def bam(path):
    """The header and the records, through the whole reader."""
    content = path.read_bytes()
    with pysam.BGZFile(str(path), "wb0") as file:
        file.write(b"BAM\1" + content)
    library = read_samples([path], annotation=GENES[1]).libraries[0]
    assert sum(library.reads.values()) <= sum(library.records.values())


def lines(data, folder):
    """The scanner alone, which is many times faster than the reader around it."""
    text = data.replace(b"\0", b"").decode(errors="ignore").encode()
    taken = False
    for scan in (Scanner.scan_annotation, Scanner.scan_intervals):
        scanner = Scanner(["cov"])
        try:
            scan(scanner, text)
        except BadLine:
            continue
        strings, entries, rows = scanner.finish()
        assert all(0 <= row[1] <= row[2] and row[0] < len(entries) for row in rows.tolist())
        assert entries[:, 3:].max(initial=0) < len(strings)
        taken = True
    return taken


@refusing
def annotation(path):
    if path.read_bytes().startswith(b"#sites"):
        assert all(site.position >= 0 for site in read_sites(path, "end"))
        read_intervals(path)
        return
    read = read_annotation(path)
    assert len(set(read.ids)) == len(read)
    for transcript in read:
        points = [point for exon in transcript.exons for point in exon]
        assert points[0] >= 0 and points == sorted(set(points))
    write_gtf(path, read)
    assert [t.exons for t in read_annotation(path)] == [t.exons for t in read]


@refusing
def fasta(path):
    """A FASTA file, and after a NUL its index."""
    text, _, index = path.read_bytes().partition(b"\0")
    path.write_bytes(text)
    path.with_suffix(".fai").write_bytes(index)
    genome = Genome(path)
    contigs = np.arange(len(genome.names))
    origins = contigs << 32
    bases = ExonBases(origins + 1, origins + np.array(genome.lengths) + 5, genome, genome.names)
    assert all(exon_codes(bases, contig).max() <= 4 for contig in contigs)
    for name, length in zip(genome.names, genome.lengths, strict=True):
        assert len(genome.fetch(name, -2, length + 2)) == length + 4


def bam_seeds(folder):
    read = {"bases": "ACGTTGCAAC" * 3, "qualities": "I5+II" * 6}
    for own in (
        pair("a", (20, "30M"), (50, "10M40N20M"), NH=1, MD="4C25", XS="+", ZL=60, **read),
        pair("b", (30, "2S10=1X2I15="), (20, "9M3D21M5H"), flag=0x100, NM=5, ts="-", **read),
        [record("c/1", 100, "30M", 73, nM=0, **read), record("c/2", 100, "*", 133, **read)],
        [record("d", 5, "30M", 16, "chr2") + "\tZB:B:s,1,2\tZF:f:0.5\tZH:H:1A"],
    ):
        yield gzip.decompress(write_alignments(folder / "seed", own, CONTIGS).read_bytes())[4:]


def record_seeds(folder):
    for content in bam_seeds(folder):
        rest = stream = content[content.rindex(b"chr2\0") + 9 :]
        parts = []
        while rest:
            size = int.from_bytes(rest[:4], "little")
            parts.append(rest[4 : 4 + size])
            rest = rest[4 + size :]
        yield b"\x20\0" + stream
        yield from (bytes([mode, 1]) + BETWEEN_RECORDS.join(parts) for mode in range(8))


def mate_seeds(folder):
    for mode in range(4):
        for tags in (0x10, 0x12, 0x14):
            first = [1, 99, tags, 20, 40, 80, 82, 80, 0, 0]
            second = [1, 147, tags, 40, 20, 40, 82, 120, 0, 0]
            yield bytes([mode, *first, *second])


def text_seeds(folder):
    yield (
        b'#!isoweave-gtf-version 1\n1\tx\ttranscript\t1\t90\t.\t+\t.\ttranscript_id "t%3B";\n'
        b'1\tx\texon\t1\t20\t.\t+\t.\tgene_id "g"; transcript_id "t%3B"; exon_number 1; cov "2"\n'
        b'1\tx\tCDS\t1e+02\t190\t.\t-\t0\t"gene_id ""g""; transcript_id ""u"";"\n'
    )
    yield (
        b"##gff-version 3\n1\t.\tgene\t1\t90\t.\t+\t.\tID=gene:g;gene_id=g;Name=a%2Cb\n"
        b"1\t.\tmRNA\t1\t90\t.\t+\t.\tID=rna-t;Parent=gene:g\n"
        b"1\t.\tSO:0000147\t1\t9\t.\t+\t.\tParent=rna-t,u\n"
        b"2\t.\texon\t50\t90\t.\t.\t.\tParent=u\n##FASTA\n>1\nACGT\n"
    )
    yield b"track name=x\nchr1 0 90 t 0 - 0 90 0 2 10,20, 0,70,\n"
    yield b"#sites\nchrom\tstart\tend\n1\t5\t9\tx\t0\t+\n"


def fasta_seeds(folder):
    yield b">a x\nACGT\nAC\n>b\nnnAC\n\0a\t6\t5\t4\t5\nb\t4\t16\t4\t5\n"
    yield b">a\r\nACG\r\nACGT\r\n\r\n;remark\r\n>chrM\r\nA\r\n"


TARGETS = {
    "records": (records, record_seeds),
    "mates": (mates, mate_seeds),
    "bam": (bam, bam_seeds),
    "lines": (lines, text_seeds),
    "annotation": (annotation, text_seeds),
    "fasta": (fasta, fasta_seeds),
}

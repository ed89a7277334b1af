"""Small alignment files and annotations, written out in a test."""

from itertools import pairwise

import pysam

from isoweave.transcripts import Annotation, Transcript

CONTIGS = {"chr1": 100_000, "chr2": 50_000}


def record(
    name, start, cigar, flag=0, contig="chr1", mate=None, bases=None, qualities=None, **tags
):
    """A SAM line. `start` is 0-based; `mate` is its start, or (contig, start)."""
    mate_contig, mate_start = mate if isinstance(mate, tuple) else (contig, mate)
    fields = [name, flag, contig, start + 1, 60, cigar]
    fields += ["*", 0, 0] if mate_start is None else [mate_contig, mate_start + 1, 0]
    fields += [bases or "*", qualities or "*"]
    for tag, value in tags.items():
        kind = "i" if isinstance(value, int) else "A" if tag in ("XS", "ts") else "Z"
        fields.append(f"{tag}:{kind}:{value}")
    return "\t".join(map(str, fields))


def pair(name, left, right, reverse=False, flag=0, **fields):
    """`left` and `right` are (start, cigar); read 1 is the right one if `reverse`."""
    flags = (163, 83) if reverse else (99, 147)
    return [
        record(name, *left, flags[0] | flag, mate=right[0], **fields),
        record(name, *right, flags[1] | flag, mate=left[0], **fields),
    ]


def write_alignments(path, lines, contigs=CONTIGS, mode="wb", **options):
    header = pysam.AlignmentHeader.from_references(list(contigs), list(contigs.values()))
    with pysam.AlignmentFile(str(path), mode, header=header, **options) as file:
        for line in lines:
            file.write(pysam.AlignedSegment.fromstring(line, header))
    return path


def write_genome(path, sequences):
    with open(path, "w") as file:
        for name, bases in sequences.items():
            lines = [bases[i : i + 60] for i in range(0, len(bases), 60)]
            file.write(f">{name}\n" + "\n".join(lines) + "\n")
    return path


def random_bases(random, size):
    return "".join(random.choice(list("ACGT"), size))


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


def annotation_of(strand=1, contig="chr1", **exons):
    """One gene, with a transcript for each keyword."""
    return Annotation.from_transcripts(
        Transcript(contig, strand, tuple(own), name, "gene") for name, own in exons.items()
    )


def positions_of(exons):
    return [position for start, end in exons for position in range(start, end)]


def aligned(positions):
    """The (start, cigar) of a read on these positions of the genome."""
    cigar, run = "", 1
    for before, after in pairwise(positions):
        if after > before + 1:
            cigar, run = f"{cigar}{run}M{after - before - 1}N", 0
        run += 1
    return positions[0], f"{cigar}{run}M"

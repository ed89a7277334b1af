"""Made-up genes and sequence, for simulations that are given none."""

from pathlib import Path

import numpy as np

from isoweave.transcripts import Annotation, Interval, Transcript

_LINE = 60
_MARGIN = 1000
_GENES_PER_CONTIG = 25


def random_genes(count: int, random: np.random.Generator) -> Annotation:
    """Genes of one to four isoforms, which differ by skipped exons and shifted splice sites."""
    transcripts, position = [], 0
    for number in range(count):
        if number % _GENES_PER_CONTIG == 0:
            position = 0
        exons = _random_exons(position + int(random.integers(_MARGIN, 4 * _MARGIN)), random)
        position = exons[-1][1]
        contig, gene = f"chr{number // _GENES_PER_CONTIG + 1}", f"gene{number + 1}"
        strand = int(random.choice([1, -1]))
        isoforms = [exons, *(_vary(exons, random) for _ in range(random.integers(4)))]
        transcripts += [
            Transcript(contig, strand, isoform, f"{gene}.{i}", gene, gene.upper())
            for i, isoform in enumerate(dict.fromkeys(isoforms), 1)
        ]
    return Annotation.from_transcripts(transcripts)


def write_random_genome(path: Path, annotation: Annotation, random: np.random.Generator) -> None:
    """Random bases, with GT-AG at every intron unless two introns want the same base."""
    letters = np.frombuffer(b"ACGT", np.uint8)
    quadruples = letters[np.arange(256)[:, None] >> 2 * np.arange(4) & 3].view(np.uint32).ravel()
    owner = annotation.exon_owner
    spliced = np.flatnonzero(owner[1:] == owner[:-1])
    with open(f"{path}.fai", "w", encoding="utf-8") as index, path.open("wb") as file:
        for contig in np.unique(annotation.contig):
            lines = (annotation.ends[annotation.contig == contig].max() + _MARGIN) // _LINE
            draws = np.frombuffer(random.bytes(lines * _LINE // 4), np.uint8)
            bases = quadruples[draws].view(np.uint8)
            before = spliced[annotation.contig[owner[spliced]] == contig]
            starts, ends = annotation.exon_ends[before], annotation.exon_starts[before + 1]
            minus = annotation.strand[owner[before]] < 0
            sites = (starts, starts + 1, ends - 2, ends - 1)
            for site, on_plus, on_minus in zip(sites, b"GTAG", b"CTAC", strict=True):
                bases[site] = np.where(minus, on_minus, on_plus)
            text = np.full((lines, _LINE + 1), ord("\n"), np.uint8)
            text[:, :_LINE] = bases.reshape(lines, _LINE)
            name = annotation.contig_names[contig]
            file.write(f">{name}\n".encode())
            index.write(f"{name}\t{len(bases)}\t{file.tell()}\t{_LINE}\t{_LINE + 1}\n")
            file.write(text.data)


def _random_exons(start: int, random: np.random.Generator) -> tuple[Interval, ...]:
    count = int(random.integers(1, 10))
    sizes = random.integers(80, 250, 2 * count - 1)
    sizes[1::2] = random.integers(100, 1500, count - 1)
    sizes[0] += random.integers(150, 500)
    sizes[-1] += random.integers(150, 500)
    edges = (start + np.append(0, np.cumsum(sizes))).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _vary(exons: tuple[Interval, ...], random: np.random.Generator) -> tuple[Interval, ...]:
    varied = list(exons)
    for i in range(len(exons) - 2, 0, -1):
        start, end = exons[i]
        event = random.random()
        if event < 0.2:
            del varied[i]
        elif event < 0.3:
            varied[i] = (start + 30, end) if event < 0.25 else (start, end - 30)
    return tuple(varied)

"""Reading a report as its tests need to, and a gene whose every read is written out."""

import base64
import gzip
import html
import json
import re

import numpy as np
from records import aligned, positions_of, record

from isoweave.formats.gtf import write_gtf
from isoweave.transcripts import Transcript

KNOWN = (1000, 1400), (2000, 2200), (3000, 3600)
NEW = (1000, 1400), (1600, 1750), (2000, 2200), (3000, 3600)  # with an exon of its own


def page_of(folder):
    return (folder / "report.html").read_text("utf-8")


def words(page):
    """The text of the page's body, without its styles and scripts."""
    page = re.sub(r"(?s)<!--.*?-->|<div hidden>.*?</div>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def unpacked(page, name):
    """One of the page's blocks of data."""
    text = re.search(rf'<script id="{name}" type="text/plain">([^<]*)<', page)[1]
    content = gzip.decompress(base64.b64decode(text))
    at = 4 + int.from_bytes(content[:4], "little")
    header = json.loads(content[4:at])
    for key, kind, count in header["columns"]:
        size = np.dtype(kind).itemsize
        planes = np.frombuffer(content, np.uint8, size * count, at).reshape(size, count)
        header["values"][key] = planes.T.copy().view(kind).ravel()
        at += size * count
    return header["values"]


def write_tiled(path, isoforms, length=100):
    """A SAM file with `copies` forward reads from every place of each (exons, copies)."""
    lines = ["@SQ\tSN:chr1\tLN:20000"]
    for exons, copies in isoforms:
        bases = positions_of(exons)
        for start in [*range(len(bases) - length + 1)] * copies:
            place = aligned(bases[start : start + length])
            lines.append(record(f"r{len(lines)}", *place, NH=1, XS="+"))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_gene(path, isoforms, gene="g", name="ONE"):
    """`isoforms` maps ids to (exons, attributes), or to those and an ORF."""
    models = [
        Transcript("chr1", 1, exons, key, gene, name, *rest)
        for key, (exons, *rest) in isoforms.items()
    ]
    write_gtf(path, models)
    return path

"""Reads an assembler's transcripts back, with what it said about each."""

import re
from dataclasses import replace

from isoweave.formats.annotation import read_with_attributes
from isoweave.formats.text import FilePath, read_blocks
from isoweave.transcripts import Transcript

_ATTRIBUTE = re.compile(rb'(\w+) "[^"]*";')
_TRANSCRIPT_ROW = re.compile(rb"\ttranscript\t.*")
_NAMES = ("gene_id", "transcript_id", "gene_name")
_AT_ONCE = 16  # as many attributes as the scanner takes


def read_models(path: FilePath) -> list[Transcript]:
    """The attributes are those of a GTF file's transcript rows, as text."""
    found: dict[bytes, None] = {}
    for block in read_blocks(path):
        found |= dict.fromkeys(_ATTRIBUTE.findall(b"".join(_TRANSCRIPT_ROW.findall(block))))
    names = [name for name in map(bytes.decode, found) if name not in _NAMES]
    values: dict[str, list[str]] = {}
    for first in range(0, len(names) or 1, _AT_ONCE):
        asked = names[first : first + _AT_ONCE]
        annotation, read = read_with_attributes(path, asked, allow_empty=True)
        values |= read
    return [
        replace(model, attributes={name: values[name][i] for name in names if values[name][i]})
        for i, model in enumerate(annotation)
    ]

"""Reads an assembler's transcripts back, with what it said about each."""

import re
from dataclasses import replace

from isoweave.formats.annotation import read_with_attributes
from isoweave.formats.text import FilePath, read_lines
from isoweave.transcripts import Transcript

_ATTRIBUTE = re.compile(r'(\w+) "[^"]*";')
_NAMES = ("gene_id", "transcript_id", "gene_name")
_AT_ONCE = 16  # as many attributes as the scanner takes


def read_models(path: FilePath) -> list[Transcript]:
    """The attributes are those of a GTF file's transcript rows, as text."""
    found: dict[str, None] = {}
    for line in read_lines(path):
        if "\ttranscript\t" in line:
            found |= dict.fromkeys(_ATTRIBUTE.findall(line))
    names = [name for name in found if name not in _NAMES]
    values: dict[str, list[str]] = {}
    for first in range(0, len(names) or 1, _AT_ONCE):
        asked = names[first : first + _AT_ONCE]
        annotation, read = read_with_attributes(path, asked, allow_empty=True)
        values |= read
    return [
        replace(model, attributes={name: values[name][i] for name in names if values[name][i]})
        for i, model in enumerate(annotation)
    ]

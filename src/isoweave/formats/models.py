"""Reads an assembler's transcripts back, with what it said about each."""

import re
from dataclasses import replace

from isoweave.formats.annotation import read_with_attributes
from isoweave.formats.text import FilePath, read_lines
from isoweave.transcripts import Transcript

_ATTRIBUTE = re.compile(r'(\w+) "[^"]*";')
_NAMES = ("gene_id", "transcript_id", "gene_name")


def read_models(path: FilePath) -> list[Transcript]:
    """The attributes are those of a GTF file's transcript rows, as text."""
    found: dict[str, None] = {}
    for line in read_lines(path):
        if "\ttranscript\t" in line:
            found |= dict.fromkeys(_ATTRIBUTE.findall(line))
    names = [name for name in found if name not in _NAMES]
    annotation, values = read_with_attributes(path, names, allow_empty=True)
    return [
        replace(model, attributes={name: values[name][i] for name in names if values[name][i]})
        for i, model in enumerate(annotation)
    ]

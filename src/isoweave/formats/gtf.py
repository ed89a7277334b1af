"""Writes GTF.

GTF has no way to escape a character. Ours percent-encodes the few that would break a line or a
quoted value, and says so with a version line, without which a reader takes `%22` as it stands.
"""

import re
from collections.abc import Callable, Iterable

from isoweave.errors import InputError
from isoweave.formats._exon_rows import gtf_rows
from isoweave.formats.text import FilePath
from isoweave.transcripts import Transcript

FORMAT_VERSION = 1

# gffread refuses a semicolon even inside quotes. A percent sign is safe unless it would be read
# as an escape, and a backslash unless the closing quote follows.
_UNSAFE = re.compile(r'[\x00-\x1f";\x7f]|%(?=[0-9A-Fa-f]{2})|\\\Z')
_SUSPECT = re.compile(r'[\x00-\x1f";\x7f%\\]')  # much quicker to look for
STRAND_SIGNS = {1: "+", -1: "-", 0: "."}


def escape(text: str) -> str:
    if not _SUSPECT.search(text):
        return text
    return _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", text)


def escape_word(text: str) -> str:
    """For FASTA and BED, where a blank would end a name."""
    return escape(text).replace(" ", "%20")


def check_version(path: FilePath, version: str) -> None:
    if version != str(FORMAT_VERSION):
        cause = f"is in isoweave's GTF format {version!r}, and this release reads {FORMAT_VERSION}"
        raise InputError(path, cause, "upgrade isoweave")


def write_gtf(path: FilePath, transcripts: Iterable[Transcript], source: str = "isoweave") -> None:
    """For each transcript in the order given: its own row, and those of its exons and its ORF."""
    source = escape(source)
    with open(path, "wb") as file:
        file.write(f"#!isoweave-gtf-version {FORMAT_VERSION}\n".encode())
        file.writelines(_rows(transcript, source) for transcript in transcripts)


def _rows(transcript: Transcript, source: str) -> bytes:
    names = f'gene_id "{escape(transcript.gene_id or transcript.id)}";'
    names += f' transcript_id "{escape(transcript.id)}";'
    if transcript.gene_name:
        names += f' gene_name "{escape(transcript.gene_name)}";'
    attributes = transcript.attributes.items()
    details = "".join([f' {key} "{value_text(value, escape)}";' for key, value in attributes])
    left = f"{escape(transcript.contig)}\t{source}\t"
    place = f"{transcript.start + 1}\t{transcript.end}\t.\t{STRAND_SIGNS[transcript.strand]}"
    own = f"{left}transcript\t{place}\t.\t{names}{details}\n"
    return own.encode() + gtf_rows(transcript, left.encode(), f"{names}\n".encode())


def value_text(value: str | int | float, escaped: Callable[[str], str]) -> str:
    """Six decimals hide the last bits of a sum, and no reader meets an exponent."""
    if isinstance(value, str):
        return escaped(value)
    return f"{value:.6f}" if isinstance(value, float) else str(value)

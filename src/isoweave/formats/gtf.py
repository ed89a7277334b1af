"""Writes GTF.

GTF has no way to escape a character. Ours percent-encodes the few that would break a line or a
quoted value, and says so with a version line, without which a reader takes `%22` as it stands.
"""

import re
from collections.abc import Iterable

from isoweave.errors import InputError
from isoweave.formats.text import FilePath
from isoweave.transcripts import Transcript

FORMAT_VERSION = 1

# gffread refuses a semicolon even inside quotes. A percent sign is safe unless it would be read
# as an escape, and a backslash unless the closing quote follows.
_UNSAFE = re.compile(r'[\x00-\x1f";\x7f]|%(?=[0-9A-Fa-f]{2})|\\\Z')
STRAND_SIGNS = {1: "+", -1: "-", 0: "."}


def escape(text: str) -> str:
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
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.write(f"#!isoweave-gtf-version {FORMAT_VERSION}\n")
        file.writelines(_rows(transcript, escape(source)) for transcript in transcripts)


def _rows(transcript: Transcript, source: str) -> str:
    names = _attribute("gene_id", transcript.gene_id or transcript.id)
    names += " " + _attribute("transcript_id", transcript.id)
    if transcript.gene_name:
        names += " " + _attribute("gene_name", transcript.gene_name)
    details = "".join(" " + _attribute(*item) for item in transcript.attributes.items())
    left = f"{escape(transcript.contig)}\t{source}"
    strand = f".\t{STRAND_SIGNS[transcript.strand]}"
    right = f"{strand}\t.\t{names}"
    rows = [f"{left}\ttranscript\t{transcript.start + 1}\t{transcript.end}\t{right}{details}\n"]
    rows += [f"{left}\texon\t{start + 1}\t{end}\t{right}\n" for start, end in transcript.exons]
    if transcript.orf:
        rows += [
            f"{left}\t{kind}\t{start + 1}\t{end}\t{strand}\t{phase}\t{names}\n"
            for kind, start, end, phase in translated_parts(transcript)
        ]
    return "".join(rows)


def translated_parts(transcript: Transcript) -> list[tuple[str, int, int, int]]:
    """Each row's kind, start, end and phase. In GTF, the stop codon is no part of the CDS."""
    if not (transcript.orf and transcript.strand):
        return []
    low, high, has_start_codon, has_stop_codon = transcript.orf
    pieces = [
        (start if start > low else low, end if end < high else high)
        for start, end in transcript.exons[:: transcript.strand]
        if start < high and end > low
    ]
    size = sum([end - start for start, end in pieces])
    coding = size - 3 if has_stop_codon else size
    stretches = [("CDS", 0, coding)]
    if has_start_codon:
        stretches.append(("start_codon", 0, 3))
    if has_stop_codon:
        stretches.append(("stop_codon", coding, size))
    parts = []
    for kind, first, last in stretches:  # counted in the ORF, from its 5' end
        before = 0
        for start, end in pieces:
            after = before + end - start
            if after > first and before < last:
                head = first - before if first > before else 0
                tail = after - last if after > last else 0
                phase = (first - before - head) % 3
                if transcript.strand < 0:
                    head, tail = tail, head
                parts.append((kind, start + head, end - tail, phase))
            before = after
    return parts


def _attribute(key: str, value: str | int | float) -> str:
    # Six decimals hide the last bits of a sum, and no reader meets an exponent.
    text = f"{value:.6f}" if isinstance(value, float) else escape(str(value))
    return f'{key} "{text}";'

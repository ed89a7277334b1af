"""Any alignment file as a stream of BAM bytes.

BAM is inflated here. SAM and CRAM are turned into BAM by pysam in a child process, so that one
decoder serves all three.
"""

import codecs
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from typing import IO

from isoweave.errors import InputError, OutOfMemory
from isoweave.formats.contigs import first_word
from isoweave.formats.genome import Genome
from isoweave.progress import progress_bar
from isoweave.reads.bgzf import REMEDY, Batch, batches_of, is_bgzf
from isoweave.reads.packed import MAGIC

Read = Callable[[int], bytes]

_PEEK = 1 << 16
_WAKE_MS = 200
_CONVERT = """
import sys, pysam
try:
    pysam.view("-u", "--no-PG", *sys.argv[1:], "-", catch_stdout=False)
except pysam.SamtoolsError:
    sys.exit(1)
"""


@dataclass
class BamStream:
    header: bytes
    references: list[str]
    lengths: list[int]
    batches: Iterator[Batch]  # the records, cut anywhere

    def header_lines(self, kind: str) -> list[dict[str, str]]:
        """The fields of each line of one kind, such as RG."""
        text = self.header[8 : 8 + int.from_bytes(self.header[4:8], "little")]
        lines = re.findall(rf"^@{kind}\t([^\r\n\0]*)", text.decode(errors="replace"), re.MULTILINE)
        return [{cell[:2]: cell[3:] for cell in line.split("\t")} for line in lines]


@contextmanager
def open_bam_stream(path: str, genome: Genome | None) -> Iterator[BamStream]:
    """Open a BAM, SAM or CRAM file or pipe (`-` is standard input), whatever its name."""
    with ExitStack() as stack:
        try:
            # Unbuffered, as closing a buffer would wait for a thread that is stuck on a pipe.
            name = 0 if path == "-" else path
            file = stack.enter_context(open(name, "rb", buffering=0, closefd=path != "-"))
            waiting = [_read_fully(file, _PEEK)]
        except OSError as error:
            raise InputError(path, f"cannot be read: {error.strerror}", "check the path") from None
        kind = _identify(path, waiting[0])
        advance = stack.enter_context(
            progress_bar(os.path.basename(path), os.fstat(file.fileno()).st_size, "B")
        )

        def read(size: int) -> bytes:
            piece = waiting.pop() if waiting else _read_fully(file, size)
            advance(len(piece))
            return piece

        source = read if kind == "BAM" else stack.enter_context(_as_bam(path, kind, read, genome))
        yield _read_header(path, batches_of(path, source))


def is_cram(path: str) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        return file.read(4) == b"CRAM"
    return False


def _read_fully(file: IO[bytes], size: int) -> bytes:
    """Waits in short spells: Python would sit on a signal that came just before a blocking read."""
    pieces = []
    readable = select.poll()
    readable.register(file, select.POLLIN)
    while size:
        if readable.poll(_WAKE_MS):
            if not (piece := file.read(size)):
                break
            pieces.append(piece)
            size -= len(piece)
    return b"".join(pieces)


def _identify(path: str, head: bytes) -> str:
    content = head
    if head.startswith(b"\x1f\x8b"):
        try:
            content = zlib.decompressobj(31).decompress(head, 4096)
        except zlib.error:
            raise InputError(path, "the file is corrupt", REMEDY, place="byte 0") from None
    if is_bgzf(head) and b"BAM\x01".startswith(content[:4]):
        return "BAM"
    if head.startswith(MAGIC):
        raise InputError(path, "a packed file cannot be read from a pipe", "give its path")
    if content.startswith(b"CRAM"):
        return "CRAM"
    if re.match(rb"BAM\x01|@(HD|SQ|RG|PG|CO)\t", content):
        return "SAM"  # or BAM without blocks, which pysam reads too
    if not content:
        raise InputError(path, "the file is empty", "check the step that made it")
    if content.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        cause = "starts with a byte-order mark, as text saved by PowerShell or Notepad does"
        raise InputError(path, cause, "give the file as the aligner wrote it")
    if content.startswith((b"@", b">")):
        kind = "FASTQ" if content.startswith(b"@") else "FASTA"
        raise InputError(
            path, f"this is {kind}, not alignments", "align the reads and give the BAM file"
        )
    raise InputError(
        path, "not a BAM, CRAM or SAM file with a header", "give the aligner's whole output"
    )


@contextmanager
def _as_bam(path: str, kind: str, read: Read, genome: Genome | None) -> Iterator[Read]:
    options = []
    if kind == "CRAM":
        if genome is None:
            raise InputError(path, "CRAM needs its reference", "give it with --genome")
        options = ["-T", genome.under_all_spellings()]
    # Without a REF_PATH of its own, htslib may ask a public server for a missing reference.
    environment = {**os.environ, "REF_PATH": os.devnull, "REF_CACHE": os.devnull}
    reading_end, writing_end = os.pipe()
    with open(reading_end, "rb", buffering=0) as converted, tempfile.TemporaryFile() as messages:
        try:
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _CONVERT, "-o", f"/dev/fd/{writing_end}", *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=messages,
                pass_fds=[writing_end],
                env=environment,
            )
        finally:
            os.close(writing_end)
        failures: list[str] = []
        feeder = threading.Thread(target=_feed, args=(read, child.stdin, failures), daemon=True)
        feeder.start()

        def read_converted(size: int) -> bytes:
            piece = _read_fully(converted, size)
            if not piece:
                _check_conversion(path, kind, child.wait(), messages, failures)
            return piece

        try:
            yield read_converted
        finally:
            child.kill()
            child.wait()


def _feed(read: Read, sink: IO[bytes], failures: list[str]) -> None:
    """Copy the input to the child, and note what the child could not notice."""
    with suppress(BrokenPipeError, ValueError), sink:  # the child or the reader gave up first
        piece = last = read(_PEEK)
        is_text = piece.startswith(b"@")
        while piece:
            sink.write(last := piece)
            try:
                piece = read(1 << 20)
            except OSError as error:
                failures.append(f"reading failed: {error.strerror}")
                return
        if is_text and not last.endswith(b"\n"):
            failures.append("it is truncated in the middle of a line")


def _check_conversion(
    path: str, kind: str, status: int, messages: IO[bytes], failures: list[str]
) -> None:
    if status == -signal.SIGKILL:
        raise OutOfMemory(
            f"the process that reads {path} died, most likely for lack of memory; give the job more"
        )
    messages.seek(0)
    text = messages.read(_PEEK).decode(errors="replace")
    if "EOF marker is absent" in text:
        failures.append("it is truncated")
    if unknown := re.search(r'unrecognized reference name (".*")', text):
        failures.append(f"a record names the contig {unknown[1]}, which the header lacks")
    if status:
        reported = [line.partition("] ")[2] for line in text.splitlines() if line.startswith("[")]
        failures.append("; ".join(reported[:2]) or "it is truncated or malformed")
    if failures:
        remedy = REMEDY + (", and give the --genome it was made with" if kind == "CRAM" else "")
        raise InputError(path, f"cannot be read as {kind} ({failures[0]})", remedy)


def _read_header(path: str, batches: Iterator[Batch]) -> BamStream:
    data, at = bytearray(), 0

    def take(size: int) -> bytearray:
        nonlocal at
        while len(data) < at + size:
            batch = next(batches, None)
            if batch is None:
                raise InputError(path, "the file is truncated", REMEDY, place="header")
            data.extend(b"".join(batch()))
        at += size
        return data[at - size : at]

    def number() -> int:
        value = int.from_bytes(take(4), "little", signed=True)
        if value < 0:
            raise InputError(path, "the file is corrupt", REMEDY, place="header")
        return value

    take(4)
    take(number())
    references, lengths = [], []
    for _ in range(number()):
        references.append(take(number()).rstrip(b"\0").decode(errors="replace"))
        lengths.append(number())
    records = chain([lambda: [bytes(data[at:])]], batches)
    return BamStream(bytes(data[:at]), _without_descriptions(references), lengths, records)


def _without_descriptions(references: list[str]) -> list[str]:
    """BBMap names a reference by its whole FASTA line, where other tools take the first word."""
    words = [first_word(name) for name in references]
    return words if len(set(words)) == len(words) else references

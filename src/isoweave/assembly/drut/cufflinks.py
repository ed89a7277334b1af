"""Runs the real Cufflinks on the selected reads."""

import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from isoweave.errors import IsoweaveError, OutOfMemory
from isoweave.formats.annotation import read_with_attributes
from isoweave.protocol.inference import Protocol
from isoweave.transcripts import Transcript

PROGRAM = "cufflinks"
_LIBRARY_TYPES = {1: "fr-secondstrand", -1: "fr-firststrand", 0: "fr-unstranded"}


def require_cufflinks() -> None:
    if not shutil.which(PROGRAM):
        raise IsoweaveError(
            f"--assembler cufflinks needs the program {PROGRAM}, which is not on PATH; "
            "install it, or choose another --assembler"
        )


def run_cufflinks(bams: Sequence[Path], protocols: Sequence[Protocol]) -> list[Transcript]:
    """Its transcripts from all files pooled; those of one of its genes share a `gene_id`."""
    import pysam

    orientations = {protocol.orientation for protocol in protocols}
    library = _LIBRARY_TYPES[orientations.pop() if len(orientations) == 1 else 0]
    lengths = protocols[0].lengths
    with tempfile.TemporaryDirectory(prefix="isoweave-") as name:
        folder = Path(name)
        parts = [str(folder / f"{i}.bam") for i in range(len(bams))]
        try:
            for bam, part in zip(bams, parts, strict=True):
                pysam.sort("-l", "1", "-m", "400M", "-o", part, str(bam.absolute()))
            pysam.merge("-1", str(folder / "pooled.bam"), *parts)
        except pysam.SamtoolsError as error:
            raise IsoweaveError(
                f"the selected reads cannot be pooled for {PROGRAM} ({error.value.strip()}); "
                "give files with the same contigs, or choose another --assembler"
            ) from None
        # With more threads, the order and the ids of its transcripts change from run to run.
        command = [PROGRAM, "--no-update-check", "--quiet", "--library-type", library]
        command += ["-m", str(round(lengths.mean)), "-s", str(max(round(lengths.sd), 1))]
        done = subprocess.run(
            [*command, "pooled.bam"], cwd=folder, capture_output=True, text=True, errors="replace"
        )
        if done.returncode == -signal.SIGKILL:
            raise OutOfMemory(f"{PROGRAM} was killed, most likely for lack of memory; give it more")
        if done.returncode:
            said = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            raise IsoweaveError(f"{PROGRAM} failed ({said[-1]}); choose another --assembler")
        return list(read_with_attributes(folder / "transcripts.gtf", (), allow_empty=True)[0])

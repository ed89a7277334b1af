"""What the figures were measured with."""

import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

_VERSION_FLAGS = {
    "hisat2": ["--version"],
    "STAR": ["--version"],
    "minimap2": ["--version"],
    "featureCounts": ["-v"],
    "gffcompare": ["--version"],
    "salmon2": ["--version"],
    "salmon": ["--no-version-check", "--version"],
    "kallisto": ["version"],
    "rsem-calculate-expression": ["--version"],
    "stringtie": ["--version"],
    "scallop2": ["--version"],
    "aletsch": ["--version"],
    "isoquant": ["--version"],
    "oarfish": ["--version"],
    "cufflinks": ["--no-update-check"],
}


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    named = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = named[1] if named else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, {gigabytes:.0f} GB, {platform.system()}"


def versions() -> list[str]:
    """Of the outside programs that are installed."""
    found = []
    for program, flags in _VERSION_FLAGS.items():
        if shutil.which(program):
            done = subprocess.run([program, *flags], capture_output=True, text=True)
            if number := re.search(r"\d+\.\d+(\.\d+)?", done.stdout + done.stderr):
                found.append(f"{program.split('-')[0]} {number[0]}")
    return found

"""Fuzzes a parser with coverage guidance under AddressSanitizer.

Needs clang with its sanitizer runtime, and `pip install atheris`. The kernels are compiled into a
copy of the package in FOLDER, which also keeps each target's corpus and any input that fails.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KERNELS = (
    "formats/_entries",
    "reads/_exon_bases",
    "reads/_mates",
    "reads/_records",
    "reads/_subsets",
)
CYTHON = ["-3", "-Xboundscheck=False,wraparound=False,cdivision=True,initializedcheck=False"]
CLANG = ["clang", "-shared", "-fPIC", "-O1", "-g", "-w", "-fsanitize=address,fuzzer-no-link"]


def build(folder):
    source, copy = ROOT / "src" / "isoweave", folder / "isoweave"
    built = [f"{Path(kernel).name}.*" for kernel in KERNELS]
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns(*built), dirs_exist_ok=True)
    headers = [source / "_tables.pxd", *source.glob("formats/*.pxd"), *source.glob("reads/*.pxd")]
    for kernel in KERNELS:
        pyx, code = source / f"{kernel}.pyx", folder / f"{Path(kernel).name}.c"
        library = copy / f"{kernel}.so"
        changed = max(path.stat().st_mtime for path in (pyx, *headers))
        if not library.exists() or library.stat().st_mtime < changed:
            cython = [sys.executable, "-m", "cython", *CYTHON, "-I", source.parent]
            subprocess.run([*cython, pyx, "-o", code], check=True)
            include = sysconfig.get_path("include")
            subprocess.run([*CLANG, "-I", include, code, "-o", library], check=True)


def restart_under_sanitizer(folder):
    import atheris

    environment = {
        **os.environ,
        "LD_PRELOAD": os.path.join(atheris.path(), "asan_with_fuzzer.so"),
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=2:quarantine_size_mb=16",
        "PYTHONMALLOC": "malloc",  # or the sanitizer would not see where a small object ends
        "OPENBLAS_NUM_THREADS": "1",
        "TMPDIR": str(folder),
    }
    os.execve(sys.executable, [sys.executable, *sys.argv, "--sanitized"], environment)


def fuzz(name, folder, seconds):
    import atheris

    sys.path[:0] = [str(folder), str(ROOT / "tests")]
    with atheris.instrument_imports(include=["isoweave"]):
        from fuzz.targets import TARGETS

    target, seeds = TARGETS[name]
    corpus = folder / f"corpus-{name}"
    corpus.mkdir(exist_ok=True)
    for i, seed in enumerate(seeds(folder)):
        (corpus / f"seed{i}").write_bytes(seed)
    flags = [f"-max_total_time={seconds}", "-max_len=700", "-timeout=10", "-print_final_stats=1"]
    flags += ["-len_control=0", f"-artifact_prefix={folder}/{name}-"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], lambda data: target(data, folder))
    atheris.Fuzz()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "target", choices=["records", "mates", "bam", "lines", "annotation", "fasta"]
    )
    parser.add_argument("folder", metavar="FOLDER", type=lambda text: Path(text).resolve())
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--sanitized", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if not args.sanitized:
        build(args.folder)
        restart_under_sanitizer(args.folder)
    fuzz(args.target, args.folder, args.seconds)

from itertools import count
from types import SimpleNamespace

import pytest
from inputs.study import (
    CONTIGS,
    METHODS,
    NEED_ANNOTATION,
    clean_lines,
    gtf,
    run_method,
    sequences,
)
from records import write_alignments, write_genome


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The files of the clean study, and the runs made on them so far."""
    folder = tmp_path_factory.mktemp("clean")
    (folder / "genes.gtf").write_text(gtf())
    return SimpleNamespace(
        bam=write_alignments(folder / "s.bam", clean_lines(), CONTIGS),
        gtf=folder / "genes.gtf",
        genome=write_genome(folder / "genome.fa", sequences()),
        runs={},
    )


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes under a name that says nothing."""
    numbers = count()

    def file(content):
        path = tmp_path / f"dataset_{next(numbers)}.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return file


@pytest.fixture
def bam(file):
    def bam(lines, contigs=CONTIGS, mode="wb", **options):
        return write_alignments(file(b""), lines, contigs, mode, **options)

    return bam


@pytest.fixture
def run(method, clean, tmp_path):
    """Runs the method on one sample `s`; it gets the clean annotation only if it needs one."""
    numbers = count()

    def run(*alignments, annotation=None, options=(), report=False):
        alignments = alignments or [clean.bam]
        annotation = annotation or (method in NEED_ANNOTATION and clean.gtf)
        arguments = [*alignments, *options, *["--names=s"] * len(alignments)]
        arguments += ["--annotation", annotation] if annotation else []
        arguments += [] if report else ["--no-report"]
        key = method, *arguments
        if key not in clean.runs:
            clean.runs[key] = run_method(method, arguments, tmp_path / f"out{next(numbers)}")
        return clean.runs[key]

    return run

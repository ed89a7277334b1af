"""report_data.zip: all that a report needs of a run, so that it can be made again, or joined.

    index.json                  the format version, the facts of the run or the joined runs, and
                                those of each sample
    transcripts/*               their names and columns
    orfs/extents                their reading frames, if any has one
    marks/*                     see `marks.Marks`
    samples/<number>/*          tpm, counts, depth (`coverage.depth_codes`), junctions, their reads,
                                `cautions`, and from VTEM each gene's unannotated reads

Arrays are .npy files, gzipped one by one with libdeflate, which is several times as fast as the
zip module's own compression. A sample's arrays are read when needed, so memory does not follow
the number of samples.
"""

import errno
import io
import json
import logging
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import deflate
import numpy as np

from isoweave.arrays import Array
from isoweave.errors import InputError
from isoweave.report.marks import Marks
from isoweave.report.tracks import Tracks
from isoweave.results.folder import RUN_FILE, read_run
from isoweave.results.records import check_files
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

DATA_FILE = "report_data.zip"
FORMAT_VERSION = 1
Facts = dict[str, Any]

_NAMES = ("ids", "gene_ids", "gene_names", "contig_names")
_COLUMNS = ("contig", "strand", "exon_offsets", "exon_starts", "exon_ends")
# What the zip module and its unpackers raise on altered bytes.
_DAMAGE = (
    *(zipfile.BadZipFile, deflate.DeflateError, zlib.error, lzma.LZMAError, EOFError),
    *(KeyError, TypeError, ValueError, OverflowError, RuntimeError),
)
_DAMAGED = "is damaged, or not a report's data"
_REMEDY = f"give the output folder of an isoweave run, or its {DATA_FILE}"


@dataclass(frozen=True)
class Sample:
    name: str
    facts: Facts  # as in run.json, and what `collect` adds
    path: Path
    number: int

    def array(self, name: str) -> Array:
        with _opened(self.path) as archive:
            return _read_array(archive, f"samples/{self.number}/{name}")


@dataclass(frozen=True)
class Study:
    """What a report is about."""

    runs: list[Facts]
    samples: list[Sample]
    tracks: Tracks | None  # None if the runs are not of the same transcripts
    marks: Marks

    @property
    def orfs_sought(self) -> bool:
        with_genome = (run["assembled"] and run["settings"].get("genome") for run in self.runs)
        return "orfs_sought" in self.marks or any(with_genome)

    def gene_counts(self) -> Array:
        """A column for each sample; no rows without `tracks`."""
        if self.tracks is None:
            return np.zeros((0, len(self.samples)))
        gene = self.tracks.annotation.gene
        return np.column_stack([np.bincount(gene, own.array("counts")) for own in self.samples])


class DataWriter:
    def __init__(self, path: Path) -> None:
        self._archive = zipfile.ZipFile(path, "w")

    def close(self) -> None:
        self._archive.close()

    def add_transcripts(self, annotation: Annotation) -> None:
        names = json.dumps({name: getattr(annotation, name) for name in _NAMES}).encode()
        self._add("transcripts/names.json.gz", deflate.gzip_compress(names, 1))
        self.add_arrays("transcripts", {name: getattr(annotation, name) for name in _COLUMNS})
        if annotation.orfs is not None:  # kept apart: runs with and without them can be joined
            self.add_arrays("orfs", {"extents": annotation.orfs})

    def add_arrays(self, folder: str, arrays: Mapping[str, Array]) -> None:
        for name, values in arrays.items():
            np.save(buffer := io.BytesIO(), values)
            self._add(f"{folder}/{name}.npy.gz", deflate.gzip_compress(buffer.getvalue(), 1))

    def copy_arrays(self, sample: Sample, number: int) -> None:
        for name in sample.facts["arrays"]:
            with _opened(sample.path) as archive:
                content = archive.read(f"samples/{sample.number}/{name}.npy.gz")
            self._add(f"samples/{number}/{name}.npy.gz", content)

    def add_index(self, runs: Sequence[Facts], samples: Sequence[Facts]) -> None:
        index = {"format_version": FORMAT_VERSION, "run": runs[0], "samples": samples}
        index |= {"other_runs": runs[1:], "members": len(self._archive.namelist()) + 1}
        self._add("index.json", json.dumps(index, allow_nan=False).encode())

    def _add(self, name: str, content: bytes | bytearray) -> None:
        member = zipfile.ZipInfo(name)  # dated 1980, so that the bytes repeat
        member.external_attr = 0o644 << 16
        self._archive.writestr(member, content)


def write_study(path: Path, study: Study, transcripts: Annotation) -> None:
    """One file in the place of those that the study was read from."""
    with closing(DataWriter(path)) as writer:
        writer.add_transcripts(transcripts)
        writer.add_arrays("marks", study.marks)
        for number, sample in enumerate(study.samples):
            writer.copy_arrays(sample, number)
        writer.add_index(study.runs, [sample.facts for sample in study.samples])


def read_study(paths: Sequence[Path]) -> Study:
    """Join runs. Each path is an output folder or its data file, under any name."""
    files = [_data_file(path) for path in paths]
    runs, samples, contents = [], [], []
    marks: Marks = {}
    orfs = None
    for file in files:
        with _opened(file) as archive:
            index = _read_index(file, archive)
            runs += [index["run"], *index.get("other_runs", ())]
            samples += [Sample(own["name"], own, file, i) for i, own in enumerate(index["samples"])]
            contents.append(_checksums(archive))
            if not marks:
                marks = _read_marks(archive)
            if orfs is None and "orfs/extents.npy.gz" in archive.namelist():
                orfs = _read_array(archive, "orfs/extents")
    samples = _named_apart(samples)
    for path, content in zip(paths, contents, strict=True):
        if content != contents[0]:
            log.warning(
                f"{path} and {paths[0]} are not of the same transcripts, so the report has only "
                "the verdicts; to compare samples, quantify all against one annotation"
            )
            return Study(runs, samples, None, {})
    with _opened(files[0]) as archive:
        fields = json.loads(deflate.gzip_decompress(archive.read("transcripts/names.json.gz")))
        fields |= {name: _read_array(archive, f"transcripts/{name}") for name in _COLUMNS}
    return Study(runs, samples, Tracks(Annotation(**fields, orfs=orfs)), marks)


def _data_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    if not (path / DATA_FILE).exists():
        remedy = "give runs made without --no-report; if this folder was joined, give its runs"
        raise InputError(path, f"has no {DATA_FILE}", remedy)
    if (path / RUN_FILE).exists():
        check_files(path, read_run(path), [DATA_FILE])
    return path / DATA_FILE


@lru_cache(maxsize=1)
def _archive(path: Path, version: tuple[int, ...]) -> zipfile.ZipFile:
    """The last one stays open: its directory, read for each array, would cost quadratic time."""
    return zipfile.ZipFile(path)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        status = path.stat()
        yield _archive(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        is_damage = error.errno in (None, errno.EINVAL)
        cause = _DAMAGED if is_damage else f"cannot be read: {error.strerror}"
        raise InputError(path, cause, _REMEDY) from None
    except _DAMAGE:
        raise InputError(path, _DAMAGED, _REMEDY) from None


def _read_index(path: Path, archive: zipfile.ZipFile) -> Facts:
    index: Facts = json.loads(archive.read("index.json"))
    if index["format_version"] > FORMAT_VERSION:
        raise InputError(path, f"has format {index['format_version']}", "upgrade isoweave")
    members = len(archive.namelist())
    if archive.testzip() or index.get("members", members) != members:
        raise InputError(path, _DAMAGED, _REMEDY)
    return index


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    return np.load(io.BytesIO(deflate.gzip_decompress(archive.read(f"{name}.npy.gz"))))


def _read_marks(archive: zipfile.ZipFile) -> Marks:
    names = [name.removesuffix(".npy.gz") for name in archive.namelist()]
    return {
        name.removeprefix("marks/"): _read_array(archive, name)
        for name in names
        if name.startswith("marks/")
    }


def _checksums(archive: zipfile.ZipFile) -> list[bytes]:
    """The CRC and size with which gzip ends; the bytes before depend on libdeflate's release."""
    names = sorted(name for name in archive.namelist() if name.startswith("transcripts/"))
    return [archive.read(name)[-8:] for name in names]


def _named_apart(samples: Sequence[Sample]) -> list[Sample]:
    taken = {sample.name for sample in samples}
    named: dict[str, Sample] = {}
    for sample in samples:
        name, copy = sample.name, 1
        while name in named or (copy > 1 and name in taken):
            copy += 1
            name = f"{sample.name} ({copy})"
        if copy > 1:
            log.warning(f"several runs have a sample {sample.name}; one is shown as {name}")
        named[name] = replace(sample, name=name)
    return list(named.values())

"""The names of samples, and the folders that they get among the results."""

import logging
import os
import re
from collections.abc import Sequence

from isoweave.errors import InputError, IsoweaveError

log = logging.getLogger(__name__)

_UNSAFE = re.compile(r"^\.|[/\\%\x00-\x1f\x7f]")
_RESULT_FILE = re.compile(r"\.(?=(tsv|gtf|gff3|fa|json|html|bam|bai|bed|zip)$)")
MAX_FOLDER_BYTES = 255


def sample_names(paths: Sequence[str], names: Sequence[str] | None) -> list[str]:
    """The sample of each file: the name given, or the file's own less its extension."""
    for i, path in enumerate(paths):
        if path != "-" and not os.path.exists(path):
            raise InputError(path, "no such file", "check the path")
        if path in paths[:i] and (names is None or names[i : i + 1] == [names[paths.index(path)]]):
            raise InputError(path, "given twice for one sample", "name each file once")
    if names is None:
        names = [_stem(path) for path in paths]
        for name in sorted({name for name in names if names.count(name) > 1}):
            log.warning(f"the files named {name} are read as one sample; --names keeps them apart")
    elif len(names) != len(paths):
        raise IsoweaveError(
            f"--names has {len(names)} names for {len(paths)} alignment files; give one for each"
        )
    for name in names:
        if not 0 < len(os.fsencode(sample_folder(name))) <= MAX_FOLDER_BYTES:
            raise IsoweaveError(f"the sample name {name!r} is empty or too long; change --names")
    return list(names)


def _stem(path: str) -> str:
    name = "stdin" if path == "-" else os.path.basename(path)
    return os.path.splitext(name.removesuffix(".gz"))[0]


def sample_folder(name: str) -> str:
    """The name, with %XX for whatever would leave the folder, hide it, or replace a result."""
    escaped = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)
    return _RESULT_FILE.sub("%2E", escaped)

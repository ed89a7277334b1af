"""Writes bigWig, through pyBigWig."""

import errno
from collections.abc import Iterable, Mapping
from pathlib import Path

from isoweave.arrays import Array

Stretches = tuple[str, Array, Array, Array]  # a contig, and starts, ends and values on it
_AT_A_TIME = 65_536
_SIGNATURE = bytes.fromhex("26fc8f88")  # with which a whole file ends


def write_bigwig(path: Path, lengths: Mapping[str, int], parts: Iterable[Stretches]) -> None:
    """`parts` come in the order of `lengths`, and have at least one stretch between them."""
    import pyBigWig

    try:
        with pyBigWig.open(str(path), "w") as track:
            track.addHeader(list(lengths.items()))
            for contig, *columns in parts:
                for at in range(0, len(columns[0]), _AT_A_TIME):
                    starts, ends, values = (own[at : at + _AT_A_TIME].tolist() for own in columns)
                    track.addEntries([contig] * len(starts), starts, ends=ends, values=values)
    except RuntimeError as error:
        raise OSError(errno.EIO, str(error), str(path)) from None
    # pyBigWig does not report a failure to write the index, as on a full disk.
    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - len(_SIGNATURE), 0))
        if file.read() != _SIGNATURE:
            raise OSError(errno.EIO, f"{path.name} was cut short", str(path))

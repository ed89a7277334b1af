"""Data for the page's scripts, as base64: small, quick to open, and inert whatever names it holds.

Under the gzip lie the length of a JSON header, the header, and the columns. A column is uint8,
int32 or float32, stored byte plane after byte plane, which halves its compressed size.
`unpack` in templates/data.js reverses this.
"""

import base64
import json
from collections.abc import Mapping

import deflate
import numpy as np

from isoweave.arrays import Array

_LEVEL = 2
_LINE = 4096  # a viewer that shows the page as text chokes on a line of megabytes


def pack(values: Mapping[str, object], columns: Mapping[str, Array]) -> str:
    typed = {name: _typed(column.ravel()) for name, column in columns.items()}
    layout = [[name, column.dtype.name, len(column)] for name, column in typed.items()]
    header = json.dumps({"values": values, "columns": layout}, separators=(",", ":")).encode()
    planes = [own.view(np.uint8).reshape(-1, own.itemsize).T.tobytes() for own in typed.values()]
    content = b"".join([len(header).to_bytes(4, "little"), header, *planes])
    text = base64.b64encode(deflate.gzip_compress(content, _LEVEL)).decode()
    return "\n".join(text[at : at + _LINE] for at in range(0, len(text), _LINE))


def _typed(column: Array) -> Array:
    if column.dtype in (np.uint8, bool):
        return column.astype(np.uint8)
    return column.astype("<f4" if column.dtype.kind == "f" else "<i4")

"""Where numba keeps the code that it compiles for edgePython, and for which processor."""

import atexit
import os
import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path


def keep_compiled_code() -> None:
    """Call it before numba is imported.

    numba reads its cache only from a folder that it can write, so an image's is copied first.
    """
    # One compilation then serves all nodes of a cluster, and gives the same digits on each.
    os.environ.setdefault("NUMBA_CPU_NAME", "generic")
    os.environ.setdefault("NUMBA_THREADING_LAYER", "workqueue")  # the one that survives a fork
    if given := os.environ.get("NUMBA_CACHE_DIR"):
        places = [Path(given)]
    else:
        package = find_spec("edgepython")
        beside = [Path(package.origin).parent / "__pycache__"] if package and package.origin else []
        places = [*beside, Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))]
    if not any(map(_can_write, places)):
        scratch = tempfile.mkdtemp(prefix="isoweave-numba-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        for file in Path(given).glob("*/*.nb[ic]") if given else ():
            Path(scratch, file.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(file, Path(scratch, file.parent.name, file.name))
        os.environ["NUMBA_CACHE_DIR"] = scratch


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True

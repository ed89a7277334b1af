"""What the server of `forking` imports before its first fork."""

import gc
import importlib
import pkgutil
from contextlib import suppress

import isoweave.cli  # before NumPy, as in a script

LIBRARIES = "Bio.Data.CodonTable", "forking", "jinja2", "pandas", "pysam", "pytest", "scipy.stats"

for name in (
    *(own.name for own in pkgutil.walk_packages(isoweave.__path__, "isoweave.")),
    *LIBRARIES,
):
    with suppress(Exception):  # the script that needs the module shows the error
        importlib.import_module(name)
gc.freeze()

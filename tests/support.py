"""What the tests share: the public data, outside programs, and running the scripts."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from forking import stand_ins

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("ISOWEAVE_DATA", ROOT.parent / "shared" / "data"))


def unavailable(reason):
    """Skip on a laptop, fail in CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def need_program(name):
    return shutil.which(name) or unavailable(f"{name} is not on PATH")


def public_data(relative):
    path = DATA / relative
    if not path.exists():
        unavailable(f"{path} is missing; set ISOWEAVE_DATA to the folder of public data")
    return path


def environment(forked=True):
    """With the scripts of the checkout first on PATH."""
    path = [stand_ins() if forked else ROOT / "bin", Path(sys.executable).parent]
    return os.environ | {"PATH": os.pathsep.join([*map(str, path), os.environ["PATH"]])}


def run_script(name, *arguments, check=True, **options):
    """Run a script of bin/ as a user would. Any option but `cwd` costs a start of Python.

    So does a script elsewhere, which is given by its absolute path.
    """
    if set(options) <= {"cwd"} and not os.path.isabs(name):
        program, options["stdin"] = [stand_ins() / name], subprocess.DEVNULL
    else:
        program = [sys.executable, ROOT / "bin" / name]
    command = [*program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stderr
    return done


def error_of(name, *arguments, **options):
    """The one `error:` line of a run that must fail."""
    done = run_script(name, *arguments, check=False, **options)
    errors = [line for line in done.stderr.splitlines() if line.startswith("error:")]
    assert done.returncode != 0
    assert len(errors) == 1 and "Traceback" not in done.stderr, done.stderr
    return errors[0]

"""Installed in a clean environment away from the checkout, the scripts do the same job.

pip takes the dependencies from the package index, in the versions that the checkout runs with.
"""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT, need_program, run_script, unavailable

from isoweave import __version__

# Without bytecode, each script would compile the libraries anew.
UNSET = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


def call(*command, cwd, **settings):
    outside = {name: value for name, value in os.environ.items() if name not in UNSET}
    done = subprocess.run(command, cwd=cwd, env=outside | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def repository(tmp_path):
    """What a commit of the work tree would hold."""
    git, folder = need_program("git"), tmp_path / "repository"
    if not (ROOT / ".git").exists():
        unavailable("this is not a git checkout")
    listed = call(git, "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    run_script("isoweave_simulate.py", "--outdir", folder, "--genes", 30, "--fragments", 5000)
    return folder


def wheel(repository):
    """By way of the source distribution, so that whatever that lacks is missed.

    pip may then compile nothing, of ours or of the dependencies.
    """
    build_sdist = "from setuptools.build_meta import build_sdist; build_sdist('..')"
    call(sys.executable, "-c", build_sdist, cwd=repository)
    folder = repository.parent
    (sdist,) = folder.glob("*.tar.gz")
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-cache-dir"]
    # Unoptimised kernels compile faster, and must give the same numbers.
    call(*pip, sdist, cwd=folder, CFLAGS="-O0 -w")
    (built,) = folder.glob("*.whl")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # for patchelf
    call(sys.executable, "-m", "auditwheel", "repair", built, cwd=folder, PATH=path)
    (repaired,) = folder.glob("wheelhouse/*manylinux*.whl")
    return ["--only-binary", ":all:", repaired]


def results(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_installed_scripts_give_the_bytes_of_the_checkout(repository, data, tmp_path):
    given = [data / "sample1.bam", "--genome", data / "genome.fa"]
    jobs = {
        "weave.py": [*given, "--outdir", "weave"],
        "isoem.py": [*given, "--annotation", data / "annotation.gtf", "--outdir", "isoem"],
    }
    for folder in ("expected", "found"):
        (tmp_path / folder).mkdir()
    for script, arguments in jobs.items():
        run_script(script, *arguments, cwd=tmp_path / "expected")

    pins = {f"{each.name}=={each.version}\n" for each in distributions() if each.name != "isoweave"}
    (tmp_path / "pins.txt").write_text("".join(pins))
    venv.create(tmp_path / "venv", symlinks=True)
    programs = tmp_path / "venv/bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--no-compile"]
    call(*pip, "--constraint", "pins.txt", *wheel(repository), cwd=tmp_path)
    shutil.rmtree(repository)

    located = "import isoweave; print(isoweave.__file__)"
    assert str(tmp_path / "venv") in call(programs / "python", "-c", located, cwd=tmp_path)
    for script in ROOT.glob("bin/*.py"):
        assert __version__ in call(programs / script.name, "--version", cwd=tmp_path)
    for script, arguments in jobs.items():
        call(programs / script, *arguments, cwd=tmp_path / "found")
    found, expected = results(tmp_path / "found"), results(tmp_path / "expected")
    assert found.keys() == expected.keys() >= {"weave/report.html", "isoem/sample1/quant.sf"}
    assert [name for name in found if found[name] != expected[name]] == []
    assert found["weave/transcripts.gtf"].count(b"\ttranscript\t") > 20


def test_the_image_pins_a_fitting_version_of_every_requirement():
    package = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = package["build-system"]["requires"] + package["project"]["dependencies"]
    needed += package["project"]["optional-dependencies"]["compare"]
    lines = (ROOT / "containers/requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for each in map(Requirement, needed):
        pin = pins.get(canonicalize_name(each.name))
        assert pin and pin in each.specifier, f"{each}: run make image-pins"

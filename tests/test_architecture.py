"""Imports point one way only, as CONTRIBUTING.md lists them."""

import re
import subprocess
import sys

import pytest
from support import ROOT, public_data, run_script

PACKAGE = ROOT / "src" / "isoweave"
COMMON = {
    "__version__",
    "_cholesky",
    "_intervals",
    "_lock_samples",
    "_tables",
    "_vectors",
    "arrays",
    "errors",
    "memory",
    "parallel",
    "progress",
    "timeline",
    "transcripts",
    "workers",
}
_COUNTING = {"formats", "results", "reads", "protocol", "quant"}
MAY_IMPORT = {
    "formats": set(),
    "results": {"formats"},
    "reads": {"formats"},
    "protocol": {"formats", "reads"},
    "quant": {"formats", "reads", "protocol"},
    "qc": _COUNTING,
    "graph": {"formats", "reads", "protocol"},
    "assembly": _COUNTING | {"graph", "analysis"},
    "analysis": {"formats", "results"},
    "report": _COUNTING | {"qc", "graph", "assembly", "analysis"},
    "simulation": {"formats", "reads", "protocol"},
    "evaluation": {"formats", "simulation"},
    "run": _COUNTING | {"qc", "graph", "assembly", "analysis", "report"},
    "cli": {"formats", "protocol", "quant", "graph", "assembly", "run"},
    "api": {"formats", "results", "protocol", "assembly", "run"},
}
# A pattern, not the syntax tree, so that it reads Cython too.
IMPORT = re.compile(r"^\s*(?:from|c?import) isoweave(?:\.(\w+)| c?import (.+))", re.MULTILINE)


def imported(source):
    return {
        name
        for module, names in IMPORT.findall(source)
        for name in re.findall(r"\w+", module or re.sub(r" as \w+", "", names))
    }


def test_every_form_of_import_is_seen():
    source = (
        "from isoweave.cli.options import number\n"
        "    from isoweave.graph._reads cimport Rows\n"
        "import isoweave.report.page\n"
        "from isoweave import quant as q, formats\n"
    )
    assert imported(source) == {"cli", "graph", "report", "quant", "formats"}


@pytest.mark.parametrize("layer", [*MAY_IMPORT, "common"])
def test_a_layer_imports_only_those_below_it(layer):
    def layer_of(path):
        top = path.relative_to(PACKAGE).parts[0].partition(".")[0]
        return top if top in MAY_IMPORT else "common"

    sources = [p for p in PACKAGE.rglob("*") if p.suffix in (".py", ".pyx", ".pxd")]
    own = [path for path in sources if layer_of(path) == layer]
    allowed = COMMON | MAY_IMPORT.get(layer, set()) | {layer}
    wrong = {path.name: found for path in own if (found := imported(path.read_text()) - allowed)}
    assert own and not wrong


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "bin").glob("*.py")))
def test_a_script_limits_blas_before_numpy_loads(script):
    command = [sys.executable, "-X", "importtime", ROOT / "bin" / script, "--version"]
    loaded = re.findall(
        r"\| +(\S+)\n", subprocess.run(command, capture_output=True, text=True).stderr
    )
    assert next(name for name in loaded if name in ("isoweave.cli", "numpy")) == "isoweave.cli"


def test_parsed_options_end_in_cli():
    users = {path.parent for path in PACKAGE.rglob("*.py") if "argparse" in path.read_text()}
    assert users == {PACKAGE / "cli"}


def test_the_example_assembler_of_the_manual_runs(tmp_path):
    page = (ROOT / "CONTRIBUTING.md").read_text()
    script = tmp_path / "best.py"
    script.write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    reads = public_data("hisat2_stranded").glob("*.bam")
    run_script(script, *reads, "--outdir", tmp_path, "--no-report")
    assert "\texon\t" in (tmp_path / "transcripts.gtf").read_text()

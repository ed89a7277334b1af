"""The manual: its commands run as written, and its site builds."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT, environment, run_script

from docs.hooks.option_tables import script_parsers

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
RUN_BY_THEIR_OWN_TESTS = {"pipeline.md", "python.md", "CONTRIBUTING.md"}
SCRIPTS = {path.name for path in ROOT.glob("bin/*.py")}
BLOCK = re.compile(r"(<!-- not run: .+ -->\n+)?^```(sh|python)\n((?:.*\n)*?)```", re.MULTILINE)
NO_INSTALLING = "pip() { :; }; make() { :; }\n"


def lines_of(shell):
    return shell.replace("\\\n", " ").splitlines()


def commands_in(shell):
    """The words of each call of a script, also behind a launcher such as `apptainer exec`."""
    for line in lines_of(shell):
        if any(script in line for script in SCRIPTS):
            words = shlex.split(line, comments=True)
            yield from (words[i:] for i, word in enumerate(words) if word in SCRIPTS)


def runnable(page):
    for mark, language, code in BLOCK.findall(page.read_text()):
        if mark or page.name in RUN_BY_THEIR_OWN_TESTS:
            continue
        if language == "python":
            yield [sys.executable, "-c", code]
        elif any(line.split(" ")[0] in SCRIPTS for line in map(str.strip, lines_of(code))):
            yield ["bash", "-euo", "pipefail", "-c", NO_INSTALLING + code]


@pytest.fixture(scope="module")
def readers_folder(tmp_path_factory):
    """Six small simulated samples, under every name that the pages give to a reader's files."""
    made, folder = tmp_path_factory.mktemp("simulated"), tmp_path_factory.mktemp("reader")
    options = "--genes", 8, "--samples", 6, "--fragments", 2000, "--hide", 0.3
    run_script("isoweave_simulate.py", "--outdir", made, *options)
    genes = (made / "partial.gtf").read_text()
    first, second, *_ = dict.fromkeys(re.findall(r'gene_id ("\w+")', genes))
    (folder / "genes.gtf").write_text(
        genes.replace(first, '"TP53"').replace(second, '"ENSG00000012048"')
    )
    (folder / "genome.fa").symlink_to(made / "genome.fa")
    tutorial = folder / "Baltica" / "data"
    tutorial.mkdir(parents=True)
    (tutorial / "SIRV.gtf").symlink_to(made / "partial.gtf")
    (tutorial / "SIRV.fa").symlink_to(made / "genome.fa")
    sheet = ["sample,bam,condition,batch"]
    for i, name in enumerate("abcdef"):
        batch, group = divmod(i, 2)
        for link in folder / f"{name}.bam", tutorial / f"mix{group + 2}_{batch + 1}.bam":
            link.symlink_to(made / f"sample{i + 1}.bam")
        sheet.append(f"{name},{name}.bam,{('control', 'treated')[group]},{batch}")
    (folder / "samples.csv").write_text("\n".join(sheet))
    bams = sorted(folder.glob("*.bam"))
    run_script("isoem.py", *bams, "--annotation", "genes.gtf", "--outdir", "results", cwd=folder)
    for name in "run1", "run2", "run3":
        (folder / name).symlink_to("results")
    return folder


def test_every_command_has_options_that_its_script_takes(capsys):
    parsers = script_parsers()
    commands = [
        (page, words)
        for page in PAGES
        for _, language, code in BLOCK.findall(page.read_text())
        for words in (commands_in(code) if language == "sh" else ())
    ]
    assert {"weave.py", "isoem.py"} <= {words[0] for _, words in commands}
    for page, (script, *arguments) in commands:
        try:
            parsers[script].parse_args(arguments)
        except SystemExit as stop:
            assert not stop.code, f"{page.name}: {capsys.readouterr().err}"


def test_an_option_named_beside_its_script_in_the_text_exists():
    parsers = script_parsers()
    unknown = [
        f"{page.name}: {script} {option}"
        for page in PAGES
        for script, rest in re.findall(r"`(\w+\.py) ([^`\n]+)`", page.read_text())
        for option in re.findall(r"--[a-z-]+", rest)
        if script in parsers and option not in parsers[script]._option_string_actions
    ]
    assert not unknown


@pytest.mark.parametrize(
    "page", sorted(page for page in PAGES if any(runnable(page))), ids=lambda page: page.name
)
def test_the_commands_of_a_page_run(page, readers_folder, tmp_path):
    folder = shutil.copytree(readers_folder, tmp_path / "reader", symlinks=True)
    for command in runnable(page):
        done = subprocess.run(
            command, cwd=folder, env=environment(), capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


def test_the_site_has_the_options_and_the_files_outside_docs(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    options = (tmp_path / "options.html").read_text()
    for script, parser in script_parsers().items():
        section = options.partition(f">{script}</h2>")[2].partition("<h2")[0]
        assert all(
            action.option_strings[-1] in section
            for action in parser._actions
            if action.option_strings and action.dest != "help"
        ), script
    assert 'href="repository/LICENSE.html"' in (tmp_path / "index.html").read_text()
    assert "Permission is hereby granted" in (tmp_path / "repository/LICENSE.html").read_text()

"""What stops the pipeline before any work, and what can be checked without running it."""

import gzip
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from nextflow_runs import run_part, run_pipeline, tasks, write_sheet
from support import ROOT, environment, need_program, run_script, unavailable

from isoweave import __version__

STRICT_PARSER = Path("/usr/local/lib/isoweave-tools/nf-lang")
GROUPS = json.loads((ROOT / "nextflow_schema.json").read_text())["$defs"].values()
RULES = {name: rule for group in GROUPS for name, rule in group["properties"].items()}


def refusal(folder, *arguments, **variables):
    printed = run_part(folder, "inputs", "--outdir", "out", *arguments, succeeds=False, **variables)
    assert "work starts" not in printed and "PREPARE_" not in printed
    return printed.partition("Launching")[2]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("d,absent.fq.gz,auto,5 mg's", [], r"samples.csv, row 5: no such file: \S*/absent.fq.gz"),
        ("d,d.fq.gz,sideways,5 mg's", [], "samples.csv, row 5: strandedness is 'sideways'"),
        ("d,d.fq.gz,auto,5 mg's", ["--contrast", "dose,5 mg,none"], "5 mg's"),
    ],
    ids=["file", "cell", "level"],
)
def test_a_mistake_stops_the_run_before_any_work(tmp_path, row, options, message):
    rows = ["sample,fastq_1,strandedness,dose", "a,a.fq.gz,,none", "b,b.fq.gz,,none"]
    (tmp_path / "samples.csv").write_text("\n".join([*rows, "c,c.fq.gz,,5 mg's", row]))
    for name in ("a.fq.gz", "b.fq.gz", "c.fq.gz", "d.fq.gz", "genome.fa"):
        (tmp_path / name).touch()
    printed = refusal(tmp_path, "--input", "samples.csv", "--fasta", "genome.fa", *options)
    assert re.search(message, printed), printed


def test_one_truncated_file_stops_all_samples_before_any_alignment(tmp_path):
    reads = b"@read\nACGTACGT\n+\nIIIIIIII\n" * 9
    (tmp_path / "whole.fq.gz").write_bytes(gzip.compress(reads))
    (tmp_path / "cut short.fq.gz").write_bytes(gzip.compress(reads[:-5]))
    (tmp_path / "genome.fa").write_text(">chr1\nACGT\n")
    samples = [["whole", ["whole.fq.gz"]], ["cut", ["cut short.fq.gz"]]]
    (tmp_path / "cases.json").write_text(json.dumps([{"aligner": "hisat2", "samples": samples}]))
    printed = run_part(tmp_path, "aligners", "--outdir", "out", succeeds=False)
    assert re.search(r"error: \S*cut short.fq.gz, line 36: is truncated", printed)
    assert {task["process"] for task in tasks(tmp_path / "out")} == {"PREPARE_READS"}


def test_missing_programs_are_named_with_the_remedy(tmp_path):
    """As in a fresh clone, whose scripts are on the tasks' PATH but cannot import the library."""
    need_program("nextflow")
    (programs := tmp_path / "programs").mkdir()
    for folder in environment()["PATH"].split(os.pathsep)[::-1]:
        for entry in os.scandir(folder) if os.path.isdir(folder) else ():
            if not re.match(r"python|hisat2|fastp|isoweave", entry.name):
                (programs / entry.name).unlink(missing_ok=True)
                (programs / entry.name).symlink_to(entry.path)
    printed = refusal(tmp_path, "-profile", "test", PATH=str(programs))
    assert "not on PATH: isoweave, fastp, hisat2, hisat2-build; run `make setup`" in printed
    assert "`apt-get install fastp hisat2`" in printed


def test_parameters_are_checked(tmp_path):
    rows = [[name, f"{name}.fq", "pacbio"] for name in "abc"]
    for _, reads, _ in rows:
        (tmp_path / reads).touch()
    write_sheet(tmp_path / "samples.csv", ["sample", "fastq_1", "long_reads"], *rows)
    sheet = run_script("isoweave_sheet.py", tmp_path / "samples.csv").stdout
    (tmp_path / "sheet.json").write_text(sheet)
    (tmp_path / "out/quant").mkdir(parents=True)
    (tmp_path / "out/quant/transcripts.gtf").touch()
    (tmp_path / "out/quant/run.json").write_text('{"files": ["transcripts.gtf"]}')
    good = {"input": "samples.csv", "outdir": "out"}
    gtf = {"gtf": "samples.csv"}
    cases = [
        ({"input": None}, "--input is missing"),
        ({"outdir": True}, "--outdir needs a value"),
        ({"fasta": "absent.fa"}, "--fasta: no such file: absent.fa"),
        ({"aligner": "bwa"}, "--aligner is bwa; give one of hisat2, star, tophat, bowtie"),
        ({"aligner": "star", "star_index": "."}, "--star_index: . has no file Genome"),
        ({"umi_pattern": "8"}, "give N for each base of the UMI"),
        ({"umi_pattern": "NN", "umi_pattern2": "(?P<umi_1>..)"}, "write both in one way"),
        ({"contrast": "condition"}, "give a column, a level and the reference level"),
        ({"interaction": "drug,dex,none"}, "give two contrasts in a row"),
        ({"counts": "samples.csv"}, "--counts needs a test"),
        ({"counts": "absent", "slope": "dose"}, "--counts: no such file or folder: absent"),
        ({"experiment": "samples.csv"}, "with --assembler none"),
        ({"genetic_code": "ciliate"}, "give NCBI's number of the code"),
        ({"gtf": "out/quant/transcripts.gtf"}, "is an input, but the results would replace it"),
        ({"outlier_controls": "out/quant"}, "is an input, but the results would replace it"),
        ({"assembler": "weave,none"}, "--assembler is weave,none; give none, or"),
        ({"shards": "0"}, "--shards is 0; give a whole number from 1 to 1000"),
        ({"shards": "1.5"}, "--shards is 1.5"),
        ({"skip_trimming": "no"}, "give true or false"),
        ({"assembler": "none"}, "no transcripts to quantify; give --gtf"),
        ({"assembler": "trip,drut"}, "DRUT adds to an annotation"),
        ({"aligner": "bowtie", "assembler": "weave", **gtf}, "nothing to assemble"),
        ({"assembler": "trip"}, "samples.csv, row 2: only weave and IsoEM take long reads"),
        ({"fragment_sd": "20"}, "--fragment_sd goes with --fragment_mean"),
        ({"bowtie_index": "."}, "--bowtie_index is of no use to --aligner hisat2"),
        ({"hisat2_index": "."}, "holds 0 indexes"),
        ({"skip_trimming": "false", "shards": "3"}, '"skip_trimming":false'),
        ({"shards": "3", "fragment_mean": "180.5"}, '"shards":3,'),
        ({"outlier_genes": "samples.csv"}, '"outliers":true'),
    ]
    (tmp_path / "cases.json").write_text(json.dumps([good | case for case, _ in cases]))
    run_part(tmp_path, "cases", "-profile", "docker", "--assember", "trip")
    verdicts = json.loads((tmp_path / "verdicts.json").read_text())
    for (_, expected), verdict in zip(cases, verdicts["cases"], strict=True):
        assert expected in verdict
    assert "--assember is not a parameter" in verdicts["typed"]
    defaults = {name: rule.get("default") for name, rule in RULES.items()}
    assert verdicts["defaults"] == defaults | {"image": f"isoweave:{__version__}"}


def test_the_help_and_the_manual_list_every_parameter(tmp_path):
    shown, manual = run_pipeline(tmp_path, "--help"), (ROOT / "docs/pipeline.md").read_text()
    for name in (name for name, rule in RULES.items() if not rule.get("hidden")):
        assert f"  --{name} " in shown and f"`--{name}" in manual


def test_only_script_blocks_read_the_options():
    """Nowhere else does -resume see them."""
    for path in (ROOT / "modules").glob("*.nf"):
        code = re.sub(r"// .*", "", path.read_text())
        before, _, script = code.partition("script:")
        assert "ext.args" not in before, path
        assert "task.ext.args" in script or "methodArguments(" not in script, path


def test_the_strict_parser_has_no_objection(tmp_path):
    if not STRICT_PARSER.exists():
        unavailable("Nextflow's strict parser is missing; run .ci/install-tools")
    loose = tmp_path / "loose.nf"
    loose.write_text("workflow { for (i in 1..2) { println(i) } }\n")
    patterns = ["*.nf", "modules/*.nf", "workflows/*.nf", "nextflow.config", "conf/*.config"]
    files = [path for pattern in patterns for path in ROOT.glob(pattern)]
    jars = [*STRICT_PARSER.glob("*.jar"), *STRICT_PARSER.parent.glob("*/groovy-json-*.jar")]
    command = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    command += ["-cp", os.pathsep.join(map(str, jars)), "groovy.ui.GroovyMain"]
    command += [ROOT / "tests/platforms/pipeline/strict_syntax.groovy", loose, *files]
    objections = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert {line.split(":")[0] for line in objections.splitlines()} == {str(loose)}, objections

"""The image under Apptainer and SingularityCE, and the pipeline in it, also on Slurm.

`make test-hpc` runs this as root. It adds a user for as long as it runs.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from nextflow_runs import assert_same_tables, run_pipeline, tasks
from support import ROOT

USER = "isoweave-test"
HERE = Path(__file__).parent
PROJECT = [".ci", "LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.py", "bin", "src"]
PROJECT += ["containers", "conf", "modules", "workflows", "main.nf", "nextflow.config"]
PROJECT += ["nextflow_schema.json"]
SINGULARITY_CE = "/usr/local/lib/isoweave-tools/singularity-ce/bin"
PIPELINE = "nextflow run project --image unpacked"
ASSEMBLERS = "weave,trip,mlip,isoinfer,mitie,drut,cufflinks"


def as_user(home, script, *, within=(), user=USER):
    """Its PATH has no isoweave, so whatever of the suite runs comes from the image."""
    settings = [f"HOME={home}", "PATH=/usr/local/bin:/usr/bin:/bin", "NXF_ANSI_LOG=false"]
    settings.append(f"SLURM_CONF={home}/slurm/slurm.conf")
    command = [*within, "runuser", "-u", user, "--", "env", "-i", *settings, "bash", "-ec", script]
    done = subprocess.run(command, cwd=home, capture_output=True, text=True)
    printed = done.stdout + done.stderr
    assert done.returncode == 0 and "WARN:" not in printed, printed
    return printed


@pytest.fixture(scope="module")
def home(debian_tree):
    """With a copy of the project, the image that `make image` built, and that image unpacked."""
    with tempfile.TemporaryDirectory(prefix="isoweave-hpc-") as name:
        home = Path(name)
        home.chmod(0o755)
        pack = "apptainer", "--quiet", "build", "--mksquashfs-args=-noD"
        subprocess.run([*pack, home / "base.sif", debian_tree], check=True)
        (home / "project").mkdir()
        subprocess.run(["cp", "-r", *PROJECT, home / "project"], cwd=ROOT, check=True)
        subprocess.run(["useradd", "--no-create-home", "--home-dir", home, USER], check=True)
        try:
            subprocess.run(["chown", "-R", USER, home], check=True)
            flags = f"--build-arg BOOTSTRAP=localimage --build-arg BASE={home}/base.sif"
            flags += " --mksquashfs-args=-noD"  # not compressing saves minutes
            as_user(home, f"make -C project -f containers/targets.mk image IMAGE_FLAGS='{flags}'")
            # Where the user may not mount an image, every task would unpack it anew.
            as_user(
                home, "apptainer build --notest --sandbox unpacked project/containers/isoweave.sif"
            )
            yield home
        finally:
            subprocess.run(["userdel", USER], check=True)


@pytest.fixture(scope="module")
def on_path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("path")
    options = ["--assembler", ASSEMBLERS, "--shards", 1, "--save_index", "--mitie_test"]
    run_pipeline(folder, "-profile", "test", "--outdir", "out", *options)
    return folder


def test_the_image_works_read_only_without_a_home_for_another_user(home):
    printed = as_user(home, "apptainer test --no-home project/containers/isoweave.sif")
    assert "the image works" in printed
    script = "test ! -w /opt/isoweave && test ! -w $HOME && /.singularity.d/test"
    printed = as_user(
        home,
        f"cd /; HOME=/nonexistent apptainer exec --no-home {home}/unpacked sh -c '{script}'",
        user="nobody",
    )
    assert "the image works" in printed


def test_the_packed_image_works_under_singularity_ce(home):
    assert "singularity-ce" in as_user(home, f"{SINGULARITY_CE}/singularity --version")
    script = "singularity exec --userns --no-home project/containers/isoweave.sif"
    printed = as_user(home, f"PATH={SINGULARITY_CE}:$PATH; {script} /opt/isoweave/self-test")
    assert "the image works" in printed


def test_slurm_and_apptainer_give_the_results_of_one_machine(home, on_path):
    options = f"-profile test,apptainer,slurm --assembler {ASSEMBLERS} --shards 2 --outdir cluster"
    options += " --mitie_test"
    as_user(home, f"{PIPELINE} {options}", within=[HERE / "with-slurm", home / "slurm"])
    out = home / "cluster"
    queued = [task for task in tasks(out) if not task["process"].startswith("CHECK_")]
    record = (home / "slurm/jobs.txt").read_text()
    jobs = re.findall(rf"JobId=(\d+) UserId={USER}\(", record)
    assert sorted(jobs) == sorted(task["native_id"] for task in queued) and len(jobs) > 30
    assert {task["container"] for task in tasks(out)} == {str(home / "unpacked")}
    assert_same_tables(out / "quant", on_path / "out/quant")
    for name in ("quant/transcripts.gtf", "differential.tsv"):
        assert (out / name).read_bytes() == (on_path / "out" / name).read_bytes()


def test_the_singularity_profile_with_single_reads_a_bam_and_a_given_index(home, on_path):
    data = home / "my data"
    shutil.copytree(next(on_path.glob("work/*/*/data")), data)
    shutil.copytree(on_path / "out/hisat2_index", home / "index")
    shutil.copy(on_path / "out/alignments/sample2.bam", data)
    (data / "mixed.csv").write_text(
        "sample,fastq_1,bam\none,sample1_1.fastq.gz,\ntwo,,sample2.bam\n"
    )
    options = "--input 'my data/mixed.csv' --hisat2_index index --fragment_mean 250"
    as_user(home, f"{PIPELINE} -profile singularity {options} --outdir mixed")
    assert "HISAT2_BUILD" not in {task["process"] for task in tasks(home / "mixed")}
    assert any("singularity exec" in run.read_text() for run in home.glob("work/*/*/.command.run"))
    rows = [
        line.split() for line in (home / "mixed/quant/gene_counts.tsv").read_text().splitlines()
    ]
    assert rows[0][1:] == ["one", "two"]
    assert all(2000 < sum(float(row[i]) for row in rows[1:]) <= 3000 for i in (1, 2))

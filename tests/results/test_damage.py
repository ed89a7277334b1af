"""A flipped bit in a stored file gives an error that names it, or changes nothing."""

import random
import shutil

import pytest
from support import ROOT, run_script

from isoweave.assembly.shards import gather
from isoweave.errors import InputError
from isoweave.reads.alignments import read_samples
from isoweave.report.data import read_study
from isoweave.results.comparison import read_comparison
from isoweave.results.joining import join_runs
from isoweave.results.quantified import read_abundances, sample_folders

RELEASED = ROOT / "tests" / "released" / "66477a4"
FLIPS = 80


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Results of today, and under `released` those that have no checksums in their records."""
    folder = tmp_path_factory.mktemp("stored")
    shutil.copytree(RELEASED, folder / "released")
    (folder / "samples.csv").write_text(
        "sample,condition\nsample1,a\nsample2,a\nsample3,b\nsample4,b"
    )
    bams = " ".join(f"sample{i}.bam" for i in range(1, 5))
    for command in (
        "isoweave_simulate.py --genes 6 --samples 4 --fragments 1500 --outdir .",
        f"weave.py {bams} --genome genome.fa --bootstraps 2 --outdir run",
        "weave.py sample1.bam --shard 1/1 --outdir shard",
        "isoweave_compare.py run --samples samples.csv --contrast condition b a --outdir .",
    ):
        run_script(*command.split(), cwd=folder)
    return folder


def abundances(run):
    found = read_abundances(list(sample_folders([run]).values()))
    first = next(found.replicates(0))  # short of the file's end
    return found.ids, found.gene_ids, found.gene_names, found.counts.tolist(), first.tolist()


def study(file):
    found = read_study([file])
    arrays = [own.array(name) for own in found.samples for name in own.facts["arrays"]]
    arrays += [*found.marks.values(), found.tracks.annotation.orfs]
    return found.runs, list(found.tracks.annotation), [own.tobytes() for own in arrays]


def comparison(folder):
    found = read_comparison(folder)
    return found.conditions, [table.to_csv() for table in found.tables.values()]


def shard(folder):
    assembled, record = gather([folder], None)
    return [(model, model.attributes) for model in assembled.transcripts], record


def packed(file):
    (library,) = read_samples([file], count_hexamers=True).libraries
    return library.reads, [rows.tobytes() for rows in library.fragments.chunks()]


@pytest.mark.parametrize(
    ("reader", "given", "damaged"),
    [
        (abundances, "run", "run.json"),
        (abundances, "run", "tx2gene.tsv"),
        (abundances, "run", "sample2/quant.sf"),
        (abundances, "run", "sample1/aux_info/meta_info.json"),
        (abundances, "run", "sample1/aux_info/bootstrap/bootstraps.gz"),
        (abundances, "released/assembled", "sample1/aux_info/bootstrap/bootstraps.gz"),
        (study, "run/report_data.zip", ""),
        (study, "released/assembled/report_data.zip", ""),
        (comparison, "b_vs_a", "comparison.json"),
        (comparison, "b_vs_a", "transcripts.tsv"),
        (shard, "shard", "shard.json"),
        (packed, "released/packed/control.iwr", ""),
    ],
)
def test_a_flipped_bit(reader, given, damaged, stored):
    path, expected = stored / given / damaged, reader(stored / given)
    whole, refused = path.read_bytes(), 0
    for bit in random.Random(0).sample(range(8 * len(whole)), FLIPS):
        content = bytearray(whole)
        content[bit // 8] ^= 1 << bit % 8
        path.write_bytes(content)
        try:
            assert reader(stored / given) == expected, bit
        except InputError as error:
            assert path.name in str(error)
            refused += 1
        finally:
            path.write_bytes(whole)
    assert refused > FLIPS / 2


@pytest.mark.parametrize("name", ["gene_tpm.tsv", "flagged_genes.tsv", "sample3/intervals.tsv"])
def test_a_join_does_not_pass_on_a_file_that_was_cut_short(name, stored, tmp_path):
    run = shutil.copytree(stored / "run", tmp_path / "run")
    (run / name).write_text("".join((run / name).read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=f"{name}: is damaged"):
        join_runs(tmp_path, [run])


def test_files_may_be_added_and_pages_made_anew(stored, tmp_path):
    run = shutil.copytree(stored / "run", tmp_path / "run")
    for name in "notes.txt", "sample1/notes.txt", "report.html":
        (run / name).write_text("mine")
    assert abundances(run) == abundances(stored / "run")
    assert len(join_runs(tmp_path, [run])["samples"]) == 4


def test_a_changed_gtf_is_used_with_a_warning(stored, tmp_path):
    gtf = shutil.copytree(stored / "run", tmp_path / "run") / "transcripts.gtf"
    assert not run_script("isoweave_merge.py", gtf, "--outdir", tmp_path / "out").stderr
    gtf.write_text("".join(gtf.read_text().splitlines(keepends=True)[:-1]))
    done = run_script("isoweave_merge.py", gtf, "--outdir", tmp_path / "out")
    assert "warning: " in done.stderr and "damaged" in done.stderr

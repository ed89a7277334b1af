"""Packed files in place of BAM files: the same results, whole and by shards."""

import json
from dataclasses import replace
from functools import partial

import pytest
from runs import results_of
from support import error_of, run_script

from isoweave import api
from isoweave.analysis.describing import described
from isoweave.assembly.shards import gather
from isoweave.assembly.weave.assembler import GRAPH, Settings, weave
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.run.assembling import Graphs, LocusByLocus, run_shard
from isoweave.run.inputs import load_inputs
from isoweave.run.settings import Output, RunSettings, Shard
from isoweave.run.steps.pack import pack


@pytest.mark.parametrize(
    "command",
    [
        "isoem.py --bootstraps 2 --hexamer-correction",
        "vtem.py",
        "drut.py",
        "weave.py",
        "trip.py --known-lengths",
        "mlip.py",
        "isoinfer.py",
        "mitie.py --groups a b",
    ],
)
def test_every_method_gives_the_bytes_of_the_bam_files(toy_study, tmp_path, command):
    script, *options = command.split()
    options += [*toy_study.genome, *toy_study.annotation, "--no-report", "--threads", 1]
    run_script(script, *toy_study.bams, *options, "--outdir", tmp_path / "bam")
    run_script(script, *toy_study.packed, *options, "--outdir", tmp_path / "packed")
    assert results_of(tmp_path / "packed") == results_of(tmp_path / "bam")
    bam, own = (json.dumps(api.read_run(tmp_path / name)["samples"]) for name in ("bam", "packed"))
    assert own.replace("packed/sample", "sample").replace(".iwr", ".bam") == bam


def test_the_api_takes_them_without_a_genome_and_beside_a_bam(toy_study, tmp_path):
    first, second = toy_study.bams
    run_script("isoweave_pack.py", first, "--outdir", tmp_path)
    mixed = [tmp_path / "sample1.iwr", second]
    transcripts = api.assemble(mixed)
    assert transcripts and transcripts == api.assemble(toy_study.bams)
    counts = (
        api.quantify(files, transcripts).transcript_counts for files in (mixed, toy_study.bams)
    )
    assert next(counts).equals(next(counts))


@pytest.fixture(scope="module")
def deep_study(tmp_path_factory):
    """With enough reads to be worth several shards."""
    folder = tmp_path_factory.mktemp("deep")
    design = "--samples", 2, "--genes", 20, "--fragments", 60_000, "--hide", 0.3
    run_script("isoweave_simulate.py", "--outdir", folder, *design, "--unspliced", 0.05)
    return folder


@pytest.mark.parametrize("packed_alike", [True, False])
def test_shards_read_their_own_regions_and_gather_to_the_whole(deep_study, tmp_path, packed_alike):
    genome, annotation = str(deep_study / "genome.fa"), str(deep_study / "partial.gtf")
    of_bams = RunSettings(
        sorted(map(str, deep_study.glob("*.bam"))), annotation=annotation, genome=genome
    )
    pack(of_bams if packed_alike else replace(of_bams, annotation=None), str(tmp_path), "ZL")
    settings = replace(of_bams, alignments=sorted(map(str, tmp_path.glob("*.iwr"))))
    method = LocusByLocus(partial(weave, settings=Settings()), Graphs(GRAPH))
    folders, rows = [tmp_path / str(number) for number in (1, 2, 3)], []
    for number, folder in enumerate(folders, 1):
        own = replace(settings, shard=Shard(number, 3))
        run_shard(method, own, Output(str(folder), "weave.py", {}, list))
        rows.append(sum(len(library.fragments) for library in load_inputs(own).reads.libraries))
    assert max(rows) < 80_000 if packed_alike else min(rows) == 120_000
    known = read_annotation(annotation)
    gathered = described(gather(folders, known)[0].transcripts, known, Genome(genome))
    whole = method.assemble(load_inputs(of_bams)).transcripts
    assert list(gathered) == list(whole) and gathered.attributes == whole.attributes
    assert gathered.orfs.tolist() == whole.orfs.tolist()


def test_what_the_script_refuses(toy_study, tmp_path):
    bam, out = toy_study.bams[0], ["--outdir", tmp_path]
    assert "packed already" in error_of("isoweave_pack.py", toy_study.packed[0], *out)
    assert "--names" in error_of("isoweave_pack.py", *toy_study.bams, "--names", "a", "a", *out)
    with open(toy_study.packed[0], "rb") as pipe:
        assert "give its path" in error_of("weave.py", "-", *out, stdin=pipe)
    assert "--genome" in error_of("weave.py", toy_study.packed[0], *out)
    assert not list(tmp_path.iterdir())
    with open(bam, "rb") as pipe:
        given = [*toy_study.genome, *toy_study.annotation, "--threads", 2]
        run_script("isoweave_pack.py", "-", "--names", "piped", *given, *out, stdin=pipe)
    assert (tmp_path / "piped.iwr").read_bytes() == toy_study.packed[0].read_bytes()

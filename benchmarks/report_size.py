"""The size of the report for a human genome and 24 samples, and how soon it opens.

Run as `python -m benchmarks.report_size`. The samples are simulated from all of Ensembl 75, each
with its own reads and levels. Shallow ones compress well, so a second page stands for any depth:
in it, every bin's depth and every transcript's level is noise.
"""

import argparse
import shutil
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks import machine
from benchmarks.references import ENSEMBL
from benchmarks.workspace import WORK, cached, execute, need, public_data, script
from isoweave.arrays import Array
from isoweave.report.data import Sample, read_study
from isoweave.report.page import REPORT_FILE, write_report

SAMPLES = 24
MOST_MEGABYTES, MOST_SECONDS = 25, 3
_OPENINGS = 5


class NoisySample(Sample):
    def array(self, name: str) -> Array:
        values, random = super().array(name), np.random.default_rng(self.number)
        if name == "depth":
            return random.integers(0, 256, len(values), np.uint8)
        if name in ("tpm", "counts", "junction_reads"):
            return random.lognormal(4, 2, len(values)).astype(values.dtype)
        return values


def quantified(pairs: int) -> Path:
    """The folder of one run of isoem.py on all samples."""
    genes = "--annotation", public_data(ENSEMBL)
    design = "--samples", SAMPLES, "--fragments", pairs, "--unspliced", 0.1

    def build(folder: Path) -> None:
        execute([*script("isoweave_simulate.py"), *genes, *design, "--outdir", "reads"], folder)
        bams = [f"reads/sample{i + 1}.bam" for i in range(SAMPLES)]
        execute([*script("isoem.py"), *bams, *genes, "--outdir", "run"], folder)
        shutil.rmtree(folder / "reads")

    return cached(WORK / "report" / str(pairs), {"design": design}, build) / "run"


def opening(browser: Browser, report: Path) -> tuple[float, float, str]:
    """Wall and CPU seconds until the first gene is on the screen, and what the page left out."""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        session = context.new_cdp_session(page)
        session.send("Performance.enable")
        start = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready] #figure svg")
        page.evaluate("new Promise(shown => requestAnimationFrame(() => setTimeout(shown)))")
        seconds = time.perf_counter() - start
        metrics = session.send("Performance.getMetrics")["metrics"]
        (cpu,) = (own["value"] for own in metrics if own["name"] == "ProcessTime")
        return seconds, cpu, page.inner_text("#left-out").partition(":")[0]


def meets_target(browser: Browser, report: Path) -> bool:
    seconds, cpu, drawn = zip(*(opening(browser, report) for _ in range(_OPENINGS)), strict=True)
    megabytes = report.stat().st_size / 1e6
    print(
        f"{report.parent.name}: {megabytes:.1f} MB, open in {median(seconds):.2f} s "
        f"({median(cpu):.2f} s of CPU in the page's process). {drawn[0]}."
    )
    return megabytes <= MOST_MEGABYTES and median(seconds) <= MOST_SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=100_000, help="in each sample")
    pairs = parser.parse_args().pairs
    need("chromium")
    run = quantified(pairs)
    study = read_study([run])
    noisy = replace(study, samples=[NoisySample(**vars(own)) for own in study.samples])
    folders = run.parent / "simulated", run.parent / "noise"
    for folder, content in zip(folders, (study, noisy), strict=True):
        folder.mkdir(exist_ok=True)
        write_report(folder, content)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print(f"{machine.hardware()}, Chromium {browser.version}")
        met = [meets_target(browser, folder / REPORT_FILE) for folder in folders]
    if not all(met):
        raise SystemExit(f"The target of {MOST_MEGABYTES} MB and {MOST_SECONDS} s is missed.")


if __name__ == "__main__":
    main()

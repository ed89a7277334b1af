"""MITIE on one graph, wherever that came from: its transcripts and what is known of each."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.evidence import Evidence
from isoweave.assembly.mitie.loss import Loss
from isoweave.assembly.mitie.noise import ENOUGH_FEATURES, estimate_noise
from isoweave.assembly.mitie.problem import Answer, Problem, Weights
from isoweave.assembly.mitie.program import solve_exactly
from isoweave.assembly.mitie.search import Search
from isoweave.assembly.mitie.significance import (
    Design,
    chi_square_tail,
    contrasts,
    likelihood_ratios,
    size_factors,
)
from isoweave.assembly.solver import Solver
from isoweave.graph.locus import Path

MAX_NEW = {"iterative": 30, "exact": 5}  # by mode


@dataclass(frozen=True)
class Settings:
    loss: str = "nb"
    background: float = 0.3
    dispersion: tuple[float, float] | None = None  # in place of the estimate
    weights: Weights = field(default_factory=Weights)
    mode: str = "iterative"
    max_new: int = MAX_NEW["iterative"]  # 0 quantifies the known transcripts alone
    solver: Solver = field(default_factory=Solver)
    paper: bool = False  # the published method and nothing else


@dataclass(frozen=True)
class Call:
    path: Path
    fragments: Array  # for each sample
    likelihood_ratio: float
    p_value: float
    contrast: Sequence[float]  # a row of `significance.contrasts`; empty without groups

    def shared_by(self, copies: int) -> "Call":
        """The part of one of several identical transcripts."""
        contrast = [*self.contrast[:2], *(mean / copies for mean in self.contrast[2:])]
        return replace(self, fragments=self.fragments / copies, contrast=contrast)


@dataclass(frozen=True)
class Mitie:
    settings: Settings
    loss: Loss
    design: Design | None = None

    @classmethod
    def fitted_to(
        cls, loci: Iterable[Evidence], samples: int, settings: Settings, groups: Sequence[str] = ()
    ) -> "Mitie":
        """Learns each sample's noise from the first loci, and with groups its size from all."""
        first, features, levels, fragments = [], 0, [], []
        for evidence in loci:
            if features >= ENOUGH_FEATURES:
                if not groups:
                    break
            elif evidence.has_one_path or not settings.paper:  # it takes one-transcript genes
                first.append(evidence)
                features += evidence.counts.shape[1]
            levels.append(evidence.counts.sum(axis=1) / (evidence.exposure.sum(axis=1) + 1e-9))
            fragments.append(levels[-1] * evidence.fragments.sum(axis=1))
        noise = estimate_noise(first, samples, settings.paper)
        if settings.dispersion:
            linear, quadratic = settings.dispersion
            noise = [replace(own, linear=linear, quadratic=quadratic) for own in noise]
        design = None
        if groups:
            labels = list(dict.fromkeys(groups))
            sizes = size_factors(*(np.reshape(rows, (-1, samples)) for rows in (levels, fragments)))
            design = Design(labels, np.array([labels.index(label) for label in groups]), sizes)
        return cls(settings, Loss(settings.loss, noise, settings.background).prepared(), design)

    def solve(self, evidence: Evidence) -> tuple[Problem, Answer, set[str]]:
        """The last is the budgets that were hit."""
        settings = self.settings
        problem = Problem(evidence, self.loss, settings.weights)
        search = Search(problem)
        answer, budgets = search.run(settings.max_new, not settings.paper), search.budgets
        if settings.mode == "exact" and not evidence.has_one_path:
            answer, hit = solve_exactly(problem, answer, settings.max_new, settings.solver)
            budgets = hit | budgets & {"transcripts"}
        return problem, answer, budgets

    def calls(self, evidence: Evidence) -> tuple[list[Call], tuple[str, ...]]:
        """The transcripts, most abundant first, and the budgets that were hit."""
        problem, answer, budgets = self.solve(evidence)
        calls = []
        if answer.paths:
            per_level = np.array([evidence.fragments[:, p].sum(axis=1) for p in answer.paths]).T
            ratios = likelihood_ratios(problem, answer)
            p_values = chi_square_tail(ratios, 1 if self.settings.paper else len(per_level))
            tests: list[list[float]] = [[]] * len(ratios)
            if self.design and self.design.is_testable:
                tests = contrasts(problem, answer, per_level, self.design).tolist()
            columns = (answer.levels * per_level).T, ratios.tolist(), p_values.tolist(), tests
            calls = [Call(*row) for row in zip(answer.paths, *columns, strict=True)]
        return sorted(calls, key=lambda call: -call.fragments.sum()), tuple(sorted(budgets))

    def summary(self, names: Sequence[str]) -> dict[str, Any]:
        """For run.json."""
        rows = zip(names, self.loss.noise, strict=True)
        samples = [{"name": name, **asdict(noise)} for name, noise in rows]
        if design := self.design:
            for sample, group, size in zip(samples, design.group, design.sizes, strict=True):
                sample |= {"group": design.labels[group], "size_factor": float(size)}
        return {"samples": samples}

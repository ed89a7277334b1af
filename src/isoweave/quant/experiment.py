"""What the samples of an experiment share: which transcripts are there at all.

Alone, a sample drops each isoform that its reads barely need, and its replicate drops others, so
counts jump between zero and dozens. Here the samples vote, and the outcome is the prior of all.
A sample's own reads still overrule it: what one sample clearly has stays, and what it clearly
lacks gets next to nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.quant.fit.objective import ROUGH, maximise
from isoweave.quant.fit.parts import Part, map_parts
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.sample import MatchedSample
from isoweave.timeline import stage

MOST_VOTERS = 12
# The prior of a sample by itself drops a transcript that adds less than about one natural log to
# the likelihood.
_ALONE = -0.6
_QUORUM = 0.4  # of the voters, so that an isoform of one condition out of two is there


@dataclass(frozen=True, eq=False)
class Experiment:
    voters: list[str]  # the samples that it was learned from; none if nothing is shared
    votes: Array  # for each transcript of the annotation, how many of them need it

    @classmethod
    def none(cls, transcripts: int) -> "Experiment":
        return cls([], np.zeros(transcripts, int))

    def prior(self, transcriptome: Transcriptome) -> Array:
        """For each target: as if it had one read more where it is there, or else one less."""
        targets = transcriptome.targets
        prior = np.full(len(targets), _ALONE)
        if self.voters:
            is_there = self.votes >= max(_QUORUM * len(self.voters), 2)
            prior[targets.of_transcript] = np.where(is_there, 1, -1)
        return prior if transcriptome.settings.has("sparsity") else np.maximum(prior, 0)


def voters_among(samples: Sequence[str]) -> list[str]:
    """Spread evenly over the sorted names, so that the order of the files does not matter."""
    names = sorted(set(samples))
    places = np.linspace(0, len(names) - 1, min(len(names), MOST_VOTERS)).round().astype(int)
    return [names[place] for place in places] if len(names) > 1 else []


@stage("EM")
def needed_transcripts(transcriptome: Transcriptome, sample: MatchedSample) -> Array:
    """A sample's vote: whether each transcript gets a read from that sample by itself."""
    targets, settings = transcriptome.targets, transcriptome.settings
    needed = np.zeros(len(targets), bool)

    def vote(part: Part) -> None:
        ones = np.ones(len(part.targets))
        components = Components(part.classes, part.effective_lengths)
        found = maximise(components, _ALONE * ones, ones, ROUGH * settings.tolerance)
        needed[part.targets] = found.counts.round() > 0

    list(map_parts(vote, sample, targets.gene, settings.threads))
    return needed[targets.of_transcript]

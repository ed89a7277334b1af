"""An experiment on its way between the counting and its file."""

from pathlib import Path

import numpy as np

from isoweave.errors import InputError
from isoweave.quant.experiment import Experiment
from isoweave.reads.fingerprints import Fingerprints
from isoweave.results.experiment import StoredExperiment, write_experiment
from isoweave.transcripts import Annotation


def store(path: Path, experiment: Experiment, annotation: Annotation) -> None:
    votes = zip(annotation.ids, experiment.votes.tolist(), strict=True)
    needed = {name: count for name, count in votes if count}
    write_experiment(path, StoredExperiment(_fingerprint(annotation), experiment.voters, needed))


def restored(path: str, stored: StoredExperiment, annotation: Annotation) -> Experiment:
    if stored.annotation != _fingerprint(annotation):
        remedy = "give the --annotation and --region of that run, or count all samples together"
        raise InputError(path, "was learned on other transcripts", remedy)
    return Experiment(stored.voters, np.array([stored.votes.get(x, 0) for x in annotation.ids]))


def _fingerprint(annotation: Annotation) -> str:
    return str(Fingerprints(annotation, None).annotation)

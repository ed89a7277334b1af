"""experiment.json: what the samples of a run share, so that others can be counted as they were."""

from dataclasses import dataclass
from pathlib import Path

from isoweave import __version__
from isoweave.errors import InputError
from isoweave.results.records import read_record, write_record

EXPERIMENT_FILE = "experiment.json"
_FORMAT = 1
_REMEDY = f"give the {EXPERIMENT_FILE} of a run on several samples"


@dataclass(frozen=True)
class StoredExperiment:
    annotation: str  # the fingerprint of the transcripts that were counted
    voters: list[str]
    votes: dict[str, int]  # by transcript, where there are any
    version: str = __version__


def write_experiment(path: Path, experiment: StoredExperiment) -> None:
    write_record(path, {"format_version": _FORMAT, **vars(experiment)}, indent=0)


def read_experiment(path: str) -> StoredExperiment:
    record = read_record(Path(path), _FORMAT, _REMEDY)
    try:
        return StoredExperiment(*(record[key] for key in StoredExperiment.__dataclass_fields__))
    except KeyError:
        raise InputError(path, "holds no experiment", _REMEDY) from None

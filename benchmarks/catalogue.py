"""Finds the studies, and enters their methods and sets in the tables."""

import importlib
import pkgutil

from benchmarks import studies
from benchmarks.methods import METHODS
from benchmarks.patient import PATIENT_SETS
from benchmarks.real_sets import REAL_SETS
from benchmarks.sets import SETS
from benchmarks.study import Study


def load_studies() -> dict[str, Study]:
    """The `STUDY` of every module in studies/, in the order of the page."""
    found = {}
    SETS.update({entry.name: entry for entry in (*REAL_SETS, *PATIENT_SETS)})
    for module in pkgutil.iter_modules(studies.__path__):
        study = importlib.import_module(f"{studies.__name__}.{module.name}").STUDY
        METHODS.update({method.name: method for method in study.methods})
        SETS.update({entry.name: entry for entry in study.sets})
        found[module.name] = study
    return dict(sorted(found.items(), key=lambda item: item[1].rank))

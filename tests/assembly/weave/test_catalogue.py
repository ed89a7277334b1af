"""weave's features.md, the code and the shipped models name the same features."""

import re
from dataclasses import replace

import numpy as np
import pytest
from loci import locus_of
from support import ROOT

from isoweave.assembly.weave.assembler import GRAPH, weigh
from isoweave.assembly.weave.explain import Prior, explain
from isoweave.assembly.weave.features import UNREAD, oriented
from isoweave.assembly.weave.forest import shipped


def computed(model):
    names = {}

    def judge(introns, evidence):
        names["junctions"] = set(evidence)
        return np.ones(len(introns))

    locus = locus_of([([(1000, 1500), (2000, 2600)], 300)], settings=replace(GRAPH, judge=judge))
    features = weigh(locus, explain(locus, Prior())).features
    names["transcripts"] = set(oriented(features, 1)) - set(UNREAD)
    return names[model]


@pytest.mark.parametrize("model", ["junctions", "transcripts"])
def test_the_catalogue_lists_each_feature_once(model):
    page = (ROOT / "src/isoweave/assembly/weave/features.md").read_text()
    cells = re.findall(rf"^\| (`.+`) \| {model} \| \S.* \|$", page, re.MULTILINE)
    listed = sorted(re.findall(r"\w+", " ".join(cells)))
    assert listed == shipped(model).names == sorted(computed(model))

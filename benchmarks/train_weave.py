"""Trains the two models of `weave`: python -m benchmarks.train_weave (needs lightgbm).

The first judges junctions, and so shapes the graphs on which the second learns each candidate's
confidence. They are written beside the assembler's code.
"""

import argparse
import json
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from benchmarks.weave_sets import FOR_JUNCTIONS, GUIDED, UNGUIDED, WEIGHTS, training_set
from isoweave.arrays import among, distinct
from isoweave.assembly.weave.assembler import GRAPH, weigh
from isoweave.assembly.weave.confidence import RIVALRY, rivals
from isoweave.assembly.weave.explain import Prior, explain
from isoweave.assembly.weave.features import UNREAD, oriented
from isoweave.assembly.weave.forest import FORMAT_VERSION, MODELS, Features, Forest, shipped
from isoweave.formats.annotation import read_annotation
from isoweave.formats.genome import Genome
from isoweave.graph.build import GraphBuilder, library_models
from isoweave.graph.profiles import pack
from isoweave.graph.settings import Guides
from isoweave.graph.strands import known_introns
from isoweave.protocol.inference import Declared, infer_protocols
from isoweave.reads.alignments import read_samples
from isoweave.transcripts import Annotation, Transcript

BOOSTING = {
    "objective": "binary",
    "learning_rate": 0.07,
    "num_leaves": 31,
    "max_depth": 7,
    "min_data_in_leaf": 80,
    "feature_fraction": 0.3,
    "lambda_l2": 20,
    "max_bin": 63,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


def graphs(seed, settings=GRAPH):
    """Every third set goes without its genome, as a user's may."""
    data = training_set(seed)
    reads = read_samples([str(bam) for bam in data.bams])
    genome = Genome(data.genome) if seed % 3 != 2 else None
    given = data.partial if seed in GUIDED else None
    annotation = given and read_annotation(given)
    declared = Declared() if data.paired else Declared("auto", *map(float, data.fragment_length))
    protocols = infer_protocols(reads, declared, annotation, genome, 1)
    return GraphBuilder(
        reads, library_models(reads, protocols), settings, Guides(annotation, genome)
    )


def joined(tables):
    tables = [table for table in tables if table]
    return {name: np.concatenate([t[name] for t in tables], dtype=np.float32) for name in tables[0]}


def junction_table(seed):
    """The evidence for every junction, with `label` 1 for an intron of an expressed transcript."""
    data = training_set(seed)
    true, neither = (
        distinct(known_introns(Annotation.from_transcripts(list(own)))[0])
        for own in (read_annotation(data.truth), data.background)
    )
    tables = []

    def record(introns, evidence):
        keys = pack(*introns.T)
        tables.append(_rows({**evidence, "label": among(keys, true)}, ~among(keys, neither)))
        return np.zeros(len(introns))

    for _ in graphs(seed, replace(GRAPH, judge=record, min_single_exon_length=10**9)):
        pass
    return joined(tables)


def _rows(table, chosen):
    return {name: column[chosen] for name, column in table.items()}


class Truth:
    def __init__(self, transcripts):
        self.chains = {(t.contig, t.introns) for t in transcripts if t.introns}
        self.singles = np.array([t.exons[0] for t in transcripts if not t.introns]).reshape(-1, 2)

    def holds(self, contig, exons):
        """A single exon is right if it and a true one overlap by half of the longer."""
        if len(exons) > 1:
            return (contig, Transcript(contig, 0, exons).introns) in self.chains
        ((start, end),), (starts, ends) = exons, self.singles.T
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        return bool((2 * shared >= np.maximum(ends - starts, end - start)).any())


def candidate_table(seed):
    """The simulator's intergenic RNA is real but no transcript to find, so it is left out."""
    data = training_set(seed)
    true, neither = Truth(list(read_annotation(data.truth))), Truth(data.background)
    tables, components = [], 0
    for locus in graphs(seed):
        if (explanation := explain(locus, Prior())).mixture.size:
            candidates, features, *_ = weigh(locus, explanation)
            paths = map(candidates.path, range(candidates.size))
            shapes = [(locus.contig, locus.exons(path)) for path in paths]
            label, skipped = np.array([(true.holds(*s), neither.holds(*s)) for s in shapes]).T
            table = {**oriented(features, locus.strand or 1), "label": label}
            table["component"] = table["component"] + components * (table["component"] >= 0)
            components += explanation.mixture.size
            table["weight"] = np.full(len(label), WEIGHTS.get(seed, 1))
            tables.append(_rows(table, label | ~skipped))
    return joined(tables)


def fit(table, rounds, ignored=(), **changes):
    import lightgbm

    names = sorted(set(table) - {"label", "weight", *ignored})
    rows = np.array([table[name] for name in names], np.float32).T
    parameters = BOOSTING | changes
    examples = lightgbm.Dataset(rows, table["label"], weight=table.get("weight"), params=parameters)
    return _flattened(lightgbm.train(parameters, examples, rounds), names)


def _flattened(booster, names):
    roots, depths, feature, number, child = [], [], [], [], []
    for tree in booster.dump_model()["tree_info"]:
        roots.append(len(feature))
        nodes = [(tree["tree_structure"], 0)]
        for node, depth in nodes:  # breadth first, so that siblings are neighbours
            if "leaf_value" in node:
                child.append(len(feature))
                feature.append(-1)
                number.append(round(node["leaf_value"], 4))
            else:
                child.append(roots[-1] + len(nodes))
                feature.append(node["split_feature"])
                number.append(float(f"{min(node['threshold'], 1e30):.5g}"))
                nodes += [(node["left_child"], depth + 1), (node["right_child"], depth + 1)]
        depths.append(nodes[-1][1])
    roots, depths, feature, child = (np.array(c, np.int32) for c in (roots, depths, feature, child))
    return Forest(names, roots, depths, feature, np.array(number), child)


def train_junctions(table):
    fit(table, 150, learning_rate=0.12, feature_fraction=0.5).write(MODELS / "junctions.json")
    shipped.cache_clear()


def confidence_trees(table, rounds=600):
    shape = {"num_leaves": 48, "max_depth": 8, "min_data_in_leaf": 60, "learning_rate": 30 / rounds}
    # Trees that each see a part of the rows and features carry over better to real reads.
    sampling = {"bagging_fraction": 0.5, "bagging_freq": 1, "feature_fraction": 0.2}
    return fit(table, rounds, UNREAD, **shape, **sampling)


def rivalry(tables):
    """Its slope, on the word of trees that have not seen the set. The offset is only theirs."""
    rows = []
    for half in 0, 1:
        trees = confidence_trees(joined(tables[half::2]), rounds=200)
        for table in tables[1 - half :: 2]:
            alone = trees.log_odds(Features.of(table))
            against = rivals(alone, table["component"], table["known"])
            rows.append(
                {"alone": alone, "rivals": against} | {k: table[k] for k in ("label", "weight")}
            )
    table = joined(rows)

    def loss(terms):
        log_odds = table["alone"] + terms[0] + terms[1] * table["rivals"].astype(float)
        return np.average(
            np.logaddexp(0, log_odds) - table["label"] * log_odds, weights=table["weight"]
        )

    return round(float(minimize(loss, [0, 0], tol=1e-7).x[1]), 3)


def train_confidence(tables):
    confidence_trees(joined(tables)).write(MODELS / "transcripts.json")
    RIVALRY.write_text(
        json.dumps({"format_version": FORMAT_VERSION, "slope": rivalry(tables)}) + "\n"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep-junctions", action="store_true", help="train the second alone")
    if not parser.parse_args().keep_junctions:
        train_junctions(joined(map(junction_table, FOR_JUNCTIONS)))
    train_confidence([candidate_table(seed) for seed in sorted(UNGUIDED | GUIDED)])


if __name__ == "__main__":
    main()

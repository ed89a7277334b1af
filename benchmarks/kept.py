"""Scores of peers that take long to build, from an earlier run on the same reads (seed 1).

They stand in only where the cache has no run of that peer, and the tables mark them. Delete those
of a simulated set when the simulator's reads change.
"""

KEPT = {
    ("sirv", "salmon2"): {"misplaced": 0.154, "fold_error": 0.349},
    ("sirv", "salmon2-gc"): {"misplaced": 0.145, "fold_error": 0.341},
    ("sirv", "salmon2-bias"): {"misplaced": 0.139, "fold_error": 0.340},
    ("sirv_over", "salmon2"): {"false_share": 0.0302},
    ("sirv_over", "salmon2-gc"): {"false_share": 0.0419},
    ("sirv_over", "salmon2-bias"): {"false_share": 0.0396},
    ("sirv_insufficient", "salmon2"): {"misplaced": 0.222},
    ("sirv_insufficient", "salmon2-bias"): {"misplaced": 0.195},
    ("polya", "salmon2"): {"misassigned": 0.107, "mard": 0.149, "gene_r2": 0.970},
    ("polya", "salmon2-gc"): {"misassigned": 0.0958, "mard": 0.145, "gene_r2": 0.975},
    ("total", "salmon2"): {"misassigned": 0.141, "mard": 0.221, "gene_r2": 0.979},
    ("total", "salmon2-gc"): {"misassigned": 0.131, "mard": 0.219, "gene_r2": 0.982},
}

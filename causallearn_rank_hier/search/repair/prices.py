"""The price of each feature of a graph, in units of chi-square: twice the log of the odds against it.

`python tests/benchmarks/fit_prices.py` fits them all. `shape.py` and `strengths.py` count the features.
"""

FITTED = {
    "parameter": 6.2,
    "edge_growth": 2.5,
    "cluster": 3.6,
    "extra_member": -6.1,
    "first_extra_member": 13.3,
    "wide_edge": 2.6,
    "collider": 1.0,
    "loop": 6.0,
    "first_loop": 3.0,
    "bare_loop": 5.1,
    "third_parent": 10.4,
    "link": 9.5,
    "precise_measured_edge": 4.9,
    "extra_parent": 8.6,
    "first_missing_neighbour": 12.1,
    "missing_child": 3.1,
    "bottleneck": 5.0,
    "weak_column": 4.2,
    "weak_edge": 2.9,
    "weak_parent": 1.4,
    "twin": 2.9,
    "wide_twin": 0.0,
    "nesting": -34.4,
    "nesting_choice": 15.1,
    "nesting_latent": 16.2,
    "nesting_precision": -0.7,
}

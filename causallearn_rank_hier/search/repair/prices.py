"""The price of each feature of a graph, in units of chi-square: twice the log of the odds against it.

`python tests/benchmarks/fit_prices.py` fits them all. `shape.py` and `strengths.py` count the features.
"""

FITTED = {
    "parameter": 7.1,
    "edge_growth": 1.7,
    "upper_cover": -8.8,
    "extra_member": -15.4,
    "first_extra_member": 17.0,
    "wide_edge": 5.8,
    "collider": 1.4,
    "loop": 5.2,
    "first_loop": 1.8,
    "bare_loop": 10.8,
    "third_parent": 9.3,
    "link": 8.4,
    "precise_measured_edge": 5.2,
    "extra_parent": 9.1,
    "first_missing_neighbour": 25.4,
    "missing_child": 3.7,
    "bottleneck": 13.3,
    "weak_column": 2.9,
    "weak_edge": 2.6,
    "weak_parent": 1.2,
    "twin": 4.9,
    "wide_twin": 0.9,
    "nesting": -36.8,
    "nesting_choice": 16.1,
    "nesting_latent": 15.5,
    "nesting_precision": -0.7,
}

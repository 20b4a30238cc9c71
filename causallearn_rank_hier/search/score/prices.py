"""The price of each feature of a graph, in units of chi-square: twice the log of the odds against it.

`python tests/benchmarks/fit_prices.py` fits them all. `shape.py` and `strengths.py` count the features.
"""

FITTED = {
    "parameter": 6.8,  # of a weight, at 2,000 rows and loadings near 0.8
    "edge_growth": 2.0,  # of an edge, for each unit of log(rows / 2,000)
    "cluster": 3.9,  # a cover with two columns or more
    "extra_member": -7.2,  # of a cover; negative, as its weights are paid for
    "first_extra_member": 11.8,  # a graph that has one is likely to have more
    "wide_edge": 3.5,  # between two covers of two or more
    "collider": 2.1,  # a cover with two parents that are not joined
    "loop": 5.3,  # each further parent of a cover
    "first_loop": 2.6,  # likewise
    "bare_loop": 5.2,  # a loop, in a graph with a cover that is no cluster
    "third_parent": 4.7,  # paid once
    "link": 9.2,  # each further parent or shared noise, in a graph with measured edges
    "precise_measured_edge": 4.5,  # any beside latents, for each unit of strength above the usual
    "extra_parent": 9.0,  # of a leaf
    "first_missing_neighbour": 13.9,  # any cover with fewer than the theorem's 2k + 2
    "missing_child": 3.2,  # each that a cover lacks of k + 2 neighbours on no collider
    "bottleneck": 4.1,  # a cover between just two larger ones
    "weak_column": 2.4,  # for each spread by which its strength is unusually low
    "weak_edge": 3.6,  # the same, of any other edge from an only parent
    "weak_parent": 1.5,  # for each unit by which a further parent or shared noise is weak
    "weak_shield": 1.0,  # the same, of the plain correlation along an edge in a triangle of covers
    "twin": 3.0,  # for each spread by which two latents are unusually alike
    "wide_twin": 0.9,  # the same, if one is a larger cover
    "nesting": -34.0,  # a cover inside a cover; the next three make up for it
    "nesting_choice": 15.1,  # for each unit of the log of the ways to choose its children
    "nesting_latent": 15.9,  # if one of those is latent
    "nesting_precision": -0.7,  # for each unit of evidence on each weight that it saves
}

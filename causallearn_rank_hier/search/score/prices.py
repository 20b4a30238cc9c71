"""The price of each feature of a graph, in units of chi-square: twice the log of the odds against it.

`python tests/benchmarks/fit_prices.py` fits them all. `shape.py` and `strengths.py` count the features.
"""

# The score is linear in few features on purpose. A more flexible one picks more of the simulated graphs, but
# by learning their shapes, such as how many children a cover has, which would not carry over to a user's.
FITTED = {
    "parameter": 6.4,  # of a weight, at 2,000 rows and loadings near 0.8
    "edge_growth": 1.7,  # of an edge, for each unit of log(rows / 2,000)
    "cluster": 3.0,  # a cover with two columns or more
    "extra_member": -6.3,  # of a cover; negative, as its weights are paid for
    "first_extra_member": 11.5,  # a graph that has one is likely to have more
    "wide_edge": 3.5,  # between two covers of two or more
    "collider": 1.1,  # a cover with two parents that are not joined
    "loop": 4.9,  # each further parent of a cover
    "first_loop": 4.6,  # likewise
    "bare_loop": 5.0,  # a loop, in a graph with a cover that is no cluster
    "third_parent": 6.3,  # paid once
    "link": 11.0,  # each further parent or shared noise, in a graph with measured edges
    "precise_measured_edge": 2.3,  # any beside latents, for each unit of strength above the usual
    "extra_parent": 8.7,  # of a leaf
    "first_missing_neighbour": 11.6,  # any cover with fewer than the theorem's 2k + 2
    "missing_child": 4.1,  # each that a cover lacks of k + 2 neighbours on no collider
    "bottleneck": 3.5,  # a cover between just two larger ones
    "weak_column": 2.8,  # for each spread by which its strength is unusually low
    "weak_edge": 4.2,  # the same, of any other edge from an only parent
    "weak_parent": 0.8,  # for each unit by which a further parent or shared noise is weak
    "weak_shield": 0.4,  # the same, of the plain correlation along an edge in a triangle of covers
    "twin": 3.2,  # for each spread by which two latents are unusually alike
    "wide_twin": 0.9,  # the same, if one is a larger cover
    "nesting": -36.4,  # a cover inside a cover; the next three make up for it
    "nesting_choice": 16.1,  # for each unit of the log of the ways to choose its children
    "nesting_latent": 16.8,  # if one of those is latent
    "nesting_precision": -0.8,  # for each unit of evidence on each weight that it saves
}

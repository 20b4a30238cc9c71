"""Small graphs with measured edges, written as text, for the tests that need them."""

import networkx as nx

from causallearn_rank_hier.evaluation import implied_covariance, simulate
from causallearn_rank_hier.evaluation.graphs import build


def dag(*lines):
    """`a b -> c d` is four edges, and `a <-> b` shared noise. Names in capitals are latent."""
    arcs, pairs = [], []
    for line in lines:
        if "<->" in line:
            pairs.append(tuple(line.replace("<->", "").split()))
        else:
            tails, heads = (side.split() for side in line.split("->"))
            arcs += [(a, b) for a in tails for b in heads]
    names = sorted({v for arc in arcs for v in arc})
    graph = build([v for v in names if v.islower()], [v for v in names if v.isupper()], arcs)
    if pairs:
        graph.graph["shared_noise"] = pairs
    assert nx.is_directed_acyclic_graph(graph)
    return graph


def rows(graph, n=2000, seed=0):
    return simulate(graph, n, weights="survey", random_state=seed)


def exact(graph, seed=0):
    return {"cov": implied_covariance(graph, weights="survey", random_state=seed), "n_samples": 10**10}


def edges(cg):
    """As text, with the ends of an edge that has no single direction in alphabetical order."""
    graph = cg.to_networkx()
    found = {
        f"{a} -> {b}" if known else " -- ".join(sorted((a, b)))
        for a, b, known in graph.edges(data="directed")
    }
    return found | {" <-> ".join(sorted(pair)) for pair in graph.graph.get("shared_noise", ())}


CHAIN = dag("a -> b", "b -> c", "c -> d", "d -> e")
TWO_SCALES = dag("S -> s1 s2 s3 s4 Z", "Z -> z1 z2 z3 z4")
# It has every kind of edge: from a column to a latent and to a column, and shared noise.
STUDY = dag("age group -> S", "S -> s1 s2 s3 s4 Z", "Z -> z1 z2 z3 z4 errors", "age -> errors", "s2 <-> z3")

"""Derived prices, which favour no shape and so suit dense graphs and weak edges (Foygel and Drton, 2010)."""

from math import log

from ...graph.covers import CoverGraph

# The prices of a latent, in edges. The first settles ties. The second is added if no two children measure it
# alone: four columns that cause one another have two edges more, and often pass both of its tests by chance.
LATENT, UNMEASURED = 0.5, 0.75


def price_of_edge(n: float, n_columns: int) -> float:
    """BIC's for its weight, and the rest for the choice of its two ends."""
    return log(n) + 2 * log(n_columns)


def extended_bic(graph: CoverGraph, n: float, unmeasured: float = UNMEASURED) -> float:
    """The choice of ends is paid once for a whole cover."""
    flat, p = graph.flattened(), graph.n_measured
    members, weights = flat.measured_members, graph.n_parameters - p
    edges = len(flat.shared) + len(members) + sum(members.keys().isdisjoint(edge) for edge in flat.edges)
    latents = LATENT * sum(flat.size[v] for v in flat.latents)
    latents += unmeasured and unmeasured * n_unmeasured(flat)
    return price_of_edge(n, p) * (edges + latents) + log(n) * (weights - edges)


def n_unmeasured(graph: CoverGraph) -> int:
    if not graph.latents:
        return 0
    alone = {v for v, above in graph.parents.items() if len(above.difference(graph.measured_members)) == 1}
    alone.difference_update(graph.causing)
    return sum(len(alone.intersection(graph.children[v])) < 2 for v in graph.latents)

"""Count the features of a graph that do not depend on its weights. `prices` explains each."""

from functools import lru_cache
from math import lgamma, log

from ...graph.covers import CoverGraph

Counts = dict[str, float]


@lru_cache(maxsize=16)  # a graph is screened, and then fitted
def shape(flat: CoverGraph) -> Counts:
    size, parents = flat.size, flat.parents
    edges, members = len(flat.edges) + len(flat.shared), sum(size[v] - 1 for v in flat.latents)
    joins = [parents[v] for v in flat.inner if len(parents[v]) > 1]
    extra_parents, parts = sum(len(above) - 1 for above in joins), flat.n_parts
    has_loop = edges + parts > len(size)
    upper = sum(sum(map(flat.is_column, flat.neighbours(v))) < 2 for v in flat.latents)
    counts: Counts = {
        "parameter": flat.n_parameters - flat.n_measured,
        "edge": edges,
        "cluster": len(flat.latents) - upper,
        "extra_member": members,
        "first_extra_member": members > 0,
        "wide_edge": members and sum(size[a] > 1 and size[b] > 1 for a, b in flat.latent_edges),
        "first_loop": has_loop,
        "bare_loop": has_loop and upper > 0,
    }
    if flat.has_measured_edges:
        # An edge between the parents of two colliders must not cost less than the colliders that it hides.
        counts["link"] = extra_parents + len(flat.shared)
        counts["first_measured_edge"] = bool(flat.latents)
    elif joins:
        counts["loop"], counts["collider"] = extra_parents, len({middle for _, middle, _ in flat.colliders})
        counts["third_parent"] = any(len(above) > 2 for above in joins)
    return counts | thin_parts(flat)


@lru_cache(maxsize=16)
def thin_parts(flat: CoverGraph) -> Counts:
    """All zero if every leaf has one parent, and every cover plenty of children and neighbours."""
    size, parents = flat.size, flat.parents
    bottlenecks = children = short = 0
    for node in flat.latents:
        k, near = size[node], flat.neighbours(node)
        if is_bottleneck(flat, node):
            bottlenecks += 1
            continue
        seen = pure = 0
        for other in near:
            worth = min(k, size[other])
            seen += worth
            pure += worth if len(parents[node if other in parents[node] else other]) == 1 else 0
        short += seen < 2 * k + 2
        children += max(k + 2 - pure, 0)
    return {
        "extra_parent": sum(len(parents[v]) - 1 for v in flat.leaves if parents[v]),
        "first_missing_neighbour": short > 0,
        "missing_neighbour": short,
        "missing_child": children,
        "bottleneck": bottlenecks,
    }


def is_bottleneck(graph: CoverGraph, cover: int) -> bool:
    """A cover between just two larger ones only says that the edge between those has a low rank."""
    near = graph.neighbours(cover)
    return len(near) == 2 and min(graph.size[v] for v in near) > graph.size[cover]


def log_prior(flat: CoverGraph) -> float:
    """The part of the prior that is derived: all degrees are equally likely, and all numbers of parts.

    Of the labelled trees, `(m - 2)! / prod((d - 1)!)` have the degrees `d`. So many children can be shared
    out between two covers in so many ways that one fits by chance, unless each way gets less weight.
    """
    shared = [v for v in flat.leaves if len(flat.parents[v]) > 1]
    degrees = (
        len(flat.parents[v]) + len(flat.children.get(v, ())) - sum(v in flat.parents[u] for u in shared)
        for v in flat.inner
    )
    return joinings(flat.n_parts) + sum(lgamma(degree) for degree in degrees if degree > 2)


def joinings(parts: int) -> float:
    """The log of the ways to join them all. `j` parts can become `j - 1` in `j (j - 1) / 2` ways."""
    return lgamma(parts + 1) + lgamma(parts) - (parts - 1) * log(2)

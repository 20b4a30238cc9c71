"""Phase II, refineClusters: undo covers that were put above bond sets.

A bond set lies between parts of the graph that had no covers yet when it was found. So each cover
that might be one is taken apart, with whatever was built on it, and its children are clustered
again now that the other covers are known.
"""

from .find_causal_clusters import ClusterSearch
from .forest import Forest, Unit

MOST_COVERS_REOPENED = 8


def refine_clusters(search: ClusterSearch, forest: Forest) -> Forest:
    tried: set[frozenset[int]] = set()
    while len(tried) < MOST_COVERS_REOPENED:
        suspects = [
            unit for unit in forest.walk() if len(unit.unconfirmed) > 1 and unit.unconfirmed not in tried
        ]
        if not suspects:
            break
        suspect = min(suspects, key=lambda unit: unit.node)
        tried.add(suspect.unconfirmed)
        units = [part for root in forest.roots for part in _opened(root, suspect.node)]
        rebuilt = search.find_causal_clusters(units, postponed=suspect.unconfirmed)
        if _separated(rebuilt, suspect.unconfirmed) and _left_over(rebuilt) <= _left_over(forest):
            forest = rebuilt
    return forest


def _opened(unit: Unit, node: int) -> list[Unit]:
    """The largest parts of `unit` that do not hold the cover `node`."""
    if node not in unit.nodes:
        return [unit]
    return [part for child in unit.below for part in _opened(child, node)]


def _separated(forest: Forest, cluster: frozenset[int]) -> bool:
    """Whether the cluster has stopped being the children of one cover."""
    return not any(cluster <= {child.node for child in unit.below} for unit in forest.walk())


def _left_over(forest: Forest) -> int:
    """Columns that are not pure children, beyond the one in each block that a triangle explains."""
    shared = max(sum(not unit.is_latent for unit, _ in forest.shared) - 1, 0)
    return shared + sum(max(sum(not unit.is_latent for unit in block) - 1, 0) for block in forest.tops)

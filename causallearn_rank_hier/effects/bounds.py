"""What the found graph and the user's knowledge say about the paths among the open nodes."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..graph.covers import CoverGraph
from ..graph.extension import Edge
from ..graph.knowledge import Knowledge
from ..support.matrices import Flags


class Bounds(NamedTuple):
    """Each is `[cause, effect]`."""

    is_found: Flags
    required: Flags
    forbidden: Flags
    is_earlier: Flags  # by its tier, so that no path of any length leads back


def bounds_of(graph: CoverGraph, nodes: list[int], knowledge: Knowledge | None) -> Bounds:
    def flags(edges: Collection[Edge]) -> Flags:
        return np.array([[(a, b) in edges for b in nodes] for a in nodes])

    flat = graph.flattened()
    found = {(a, b) for a, b in flat.edges if b in nodes}
    forbidden = flags(flat.settled | flat.secondary).T | flags(flat.sharers) | np.eye(len(nodes), dtype=bool)
    if not knowledge:
        return Bounds(flags(found), flags(()), forbidden, flags(()))
    rules = knowledge.on(flat.without(found))
    required = flags(found & rules.required)
    forbidden |= required.T | flags({(a, b) for a in nodes for b in nodes if rules.forbids(a, b)} - found)
    tiers = np.array([rules.tier(v) for v in nodes], float)
    return Bounds(flags(found), required, forbidden, tiers[:, None] < tiers)

"""The compiled walk through an equivalence class of DAGs."""

import numpy as np
from numba import njit

from ..support.matrices import Flags, Indices

TURNS_PER_SQUARED_EDGE, MOST_TURNS = 4, 1500  # a walk along a chain takes about the square of its length


@njit(cache=True)
def walk(dags: Indices, allowed: Flags, rng: np.random.Generator) -> None:
    """Turn covered edges at random, in place. A DAG is a row with a mask of each node's parents."""
    nodes = range(len(allowed))
    for parents in dags:
        edges = [(a, b) for b in nodes for a in nodes if parents[b] >> a & 1 and allowed[b, a]]
        for _ in range(min(TURNS_PER_SQUARED_EDGE * len(edges) ** 2, MOST_TURNS)):
            # One pick is no edge, or a single edge would only swing to and fro.
            pick = int(rng.random() * (len(edges) + 1))
            if pick < len(edges):
                a, b = edges[pick]
                if parents[b] == parents[a] | 1 << a:
                    parents[b], parents[a], edges[pick] = parents[a], parents[a] | 1 << b, (b, a)

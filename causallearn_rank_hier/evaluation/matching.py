"""Match the latents of a found graph to the true ones, by assignment instead of by every permutation."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment, quadratic_assignment

from ..support.matrices import Floats
from .graphs import Node, latents, measured
from .isomorphism import renaming

Order = NDArray[np.intp]

RANDOM_STARTS = 8
MANY_NODES = 200  # beyond this a start takes seconds, and the indicators leave little doubt anyway


class Aligned(NamedTuple):
    """Two matrices of arcs in which one index is one node: the columns, the true latents, then spare ones.

    The graph with fewer latents is padded with nodes that have no edges.
    """

    found: NDArray[np.bool_]
    truth: NDArray[np.bool_]
    n_measured: int
    n_true: int


def align(found: nx.DiGraph, truth: nx.DiGraph) -> Aligned:
    """Share as many adjacencies as possible, and among those as many arrowheads."""
    columns, size = measured(truth), max(len(found), len(truth))
    true_nodes = columns + latents(truth)
    true_arcs = _arcs(truth, true_nodes, size)
    if renaming(found, truth) is not None:
        return Aligned(true_arcs, true_arcs, len(columns), len(truth))
    found_arcs = _arcs(found, columns + latents(found), size)
    a, b = _weighted(true_arcs), _weighted(found_arcs)
    starts = _starts(a, b, len(columns))
    if same_skeleton := renaming(without_arrowheads(truth), without_arrowheads(found)):
        place = {node: i for i, node in enumerate(columns + latents(found))}
        starts.append(np.array([place[same_skeleton[node]] for node in true_nodes]))
    orders = [_swap_while_better(a, b, start, len(columns)) for start in starts]
    best = max(orders, key=lambda order: (a * b[np.ix_(order, order)]).sum())
    return Aligned(found_arcs[np.ix_(best, best)], true_arcs, len(columns), len(truth))


def without_arrowheads(graph: nx.DiGraph) -> nx.DiGraph:
    return graph.to_undirected().to_directed()


def _arcs(graph: nx.DiGraph, nodes: list[Node], size: int) -> NDArray[np.bool_]:
    arcs = nx.to_numpy_array(graph, nodes, dtype=bool, weight=None)
    np.fill_diagonal(arcs, False)
    return np.pad(arcs, (0, size - len(nodes)))


def _weighted(arcs: NDArray[np.bool_]) -> Floats:
    """In a product of two such matrices, all the arrowheads together weigh less than one adjacency."""
    return (arcs | arcs.T) + (arcs.astype(float) - arcs.T) / (2 * len(arcs))


def _starts(a: Floats, b: Floats, n_measured: int) -> list[Order]:
    """The best match by measured neighbours alone, and scipy's approximate quadratic assignments."""
    columns, n_latents = np.arange(n_measured), len(a) - n_measured
    shared = a[n_measured:, :n_measured] @ b[n_measured:, :n_measured].T
    starts = [np.concatenate([columns, n_measured + linear_sum_assignment(shared, maximize=True)[1]])]
    if n_latents > 1:
        rng = np.random.default_rng(0)
        options = {"maximize": True, "partial_match": np.c_[columns, columns], "rng": rng}
        for start in ["barycenter"] + ["randomized"] * (RANDOM_STARTS if len(a) < MANY_NODES else 0):
            starts.append(quadratic_assignment(a, b, options=options | {"P0": start}).col_ind)
    return starts


def _swap_while_better(a: Floats, b: Floats, order: Order, n_measured: int) -> Order:
    """Exchange the partners of two latents for as long as that gains anything."""
    order, free = order.copy(), slice(n_measured, None)
    while len(a) - n_measured > 1:
        c = b[np.ix_(order, order)]
        moved = a[free] @ c[free].T + a[:, free].T @ c[:, free]  # latent i in the place of latent j
        own = moved.diagonal()
        between = (a + a.T)[free, free] * (c + c.T)[free, free]  # their own edge moves with them
        gains = moved + moved.T - own - own[:, None] + between
        if gains.max() < 1e-9:
            break
        pair = n_measured + np.array(np.unravel_index(gains.argmax(), gains.shape))
        order[pair] = order[pair[::-1]]
    return order

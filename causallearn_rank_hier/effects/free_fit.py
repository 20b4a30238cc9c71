"""How the constructs correlate if nothing is assumed about their paths, and how uncertain that is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, compress, product

import networkx as nx
import numpy as np

from ..graph.covers import CoverGraph, Edge
from ..model.errors import Basis, Errors, Standardised
from ..model.likelihood import Estimate, maximise
from ..model.misfit import effective_size, misfit
from ..model.modification import MOST_TESTED, ScoreTests
from ..model.start import start
from ..report.structure import Structure
from ..search.scales.constants import FEWEST_IN_SCALE
from ..search.scales.sums import MOST_ROUNDS
from ..search.structure.weighing import WEIGHING
from ..support.matrices import Floats, upper_entries
from .constants import Doubt

PRECISION = 0.01  # of chi-square
LEAST_EIGENVALUE = 1e-3  # of the constructs' correlations, as for a column's noise


@dataclass(frozen=True)
class Draws:
    """The first of each is the estimate, and the others scatter about it by its errors."""

    rows: list[int]  # in the layout, of the variables of the open nodes
    corr: Floats  # among those
    weights: dict[Edge, Floats]  # of the edges into other variables, by their rows
    unidentified: list[Edge]


def open_nodes(structure: Structure) -> list[int]:
    """The constructs and single columns among which any path is open to doubt, causes first.

    A latent must be measured without the others. If it is not, its children stay below it, as items do.
    """
    flat, nodes = structure.graph.flattened(), set(structure.path_nodes)

    def is_measured(v: int) -> bool:
        return (
            v < flat.n_measured
            or sum(flat.size[u] for u in flat.children[v] if u not in nodes) > flat.size[v]
        )

    def has_items(v: int) -> bool:
        return v < flat.n_measured or len(flat.leaves.intersection(flat.children[v]) - nodes) > flat.size[v]

    for cover in flat.order:
        if all(v in nodes and has_items(v) for v in flat.parents[cover]):
            nodes.add(cover)
    while below := {v for v in nodes if not all(u in nodes and is_measured(u) for u in flat.parents[v])}:
        nodes -= below
    dag = nx.empty_graph(nodes, nx.DiGraph)
    dag.add_edges_from((a, b) for a, b in flat.edges if b in nodes)
    return list(nx.lexicographical_topological_sort(dag))


def with_every_path(graph: CoverGraph, nodes: list[int]) -> CoverGraph:
    parents = {part: set(graph.parents[part]) for node in nodes for part in graph.parts(node)}
    for a, b in combinations(nodes, 2):
        for part in () if graph.shares_noise(a, b) else graph.parts(b):
            parents[part].update(graph.parts(a))
    return graph.changed(parents)


def free_fit(graph: CoverGraph, nodes: list[int], fitted: Estimate, tick: Callable[[], None]) -> Estimate:
    """Even a small cross-loading passes for a path, so the clear ones are fitted too, in rounds."""
    observed = fitted.observed
    estimate = maximise(start(observed, with_every_path(graph, nodes), fitted), PRECISION)
    bar = WEIGHING.cross_loading / effective_size(observed.n, _misfit(estimate))
    for _ in range(MOST_ROUNDS):
        tick()
        if not (more := _cross_loadings(estimate, nodes, bar)):
            break
        estimate = maximise(start(observed, estimate.layout.graph.changed(more), estimate), PRECISION)
    return estimate


def _misfit(estimate: Estimate) -> float:
    observed, graph, p = estimate.observed, estimate.layout.graph, estimate.layout.n_measured
    df = p * (p + 1) // 2 - observed.n_unobserved - graph.n_parameters
    return misfit(estimate.discrepancy, df, observed.n, p) if df > 0 else 0.0


def _cross_loadings(estimate: Estimate, nodes: list[int], bar: float) -> dict[int, set[int]]:
    """The new parents of at most one item in each scale."""
    graph, rows = estimate.layout.graph, estimate.layout.rows
    home = {v: min(graph.parents[v]) for v in sorted(graph.leaves - set(nodes)) if len(graph.parents[v]) == 1}
    pure = Counter(
        v for v in home.values() if v in graph.latents and graph.size[v] == 1 and v not in graph.host
    )
    edges = [
        (a, b) for a, b in product(sorted(pure), home) if a != home[b] and pure[home[b]] > FEWEST_IN_SCALE
    ]
    if not edges:
        return {}
    tests, node = ScoreTests(estimate), {own[0]: v for v, own in rows.items()}
    sources, items = np.array([(rows[a][0], b) for a, b in edges]).T
    items, sources = tests.likeliest(items, sources + estimate.layout.n_variables, MOST_TESTED)
    gains, leaders = tests.efficient(items, sources)[2].round(10), dict[int, tuple[int, int]]()
    for i in np.argsort(-gains, kind="stable")[: (gains > bar).sum()]:
        leaders.setdefault(home[items[i]], (node[sources[i] - estimate.layout.n_variables], int(items[i])))
    return {item: {source, home[item]} for source, item in leaders.values()}


def draws_of(free: Estimate, nodes: list[int], basis: Basis, doubt: Doubt, rng: np.random.Generator) -> Draws:
    layout, p = free.layout, free.layout.n_measured
    own = np.array([row for v in nodes for part in layout.graph.parts(v) for row in layout.rows[part]])
    # Misfit reaches the constructs through the noise of their items.
    blur = doubt.leak * _misfit(free) * free.noise[:p] * ~np.isin(np.arange(p), own)
    errors, standardised, (i, j) = Errors(free, basis, blur), Standardised(free), upper_entries(len(own), 1)
    (among, of_among), (weights, of_weights) = (
        standardised.correlations(own[i], own[j]),
        standardised.weights(),
    )
    is_below = ~np.isin(layout.targets, own)
    root = errors.root(np.vstack([of_among, of_weights[is_below]]))
    normal = rng.standard_normal((doubt.draws, root.shape[1]))
    normal[0] = 0.0
    drawn = np.append(among, weights[is_below]) + normal @ root.T
    # A weight that is barely identified has errors far beyond what a standardised weight can be.
    most = np.where(np.bincount(layout.targets)[layout.targets] > 1, np.maximum(2 * np.abs(weights), 1), 1)[
        is_below
    ]
    corr = np.tile(np.eye(len(own)), (doubt.draws, 1, 1))
    corr[:, i, j] = corr[:, j, i] = drawn[:, : len(i)]
    edges = list(zip(layout.sources[is_below].tolist(), layout.targets[is_below].tolist()))
    return Draws(
        own.tolist(),
        _positive_definite(corr - _from_shared_noise(free, own)),
        dict(zip(edges, drawn[:, len(i) :].clip(-most, most).T)),
        list(compress(edges, ~errors.identifies(of_weights[is_below]))),
    )


def _from_shared_noise(free: Estimate, own: np.ndarray) -> Floats:
    """That part of the correlations is no path, and is taken as given."""
    first, second = free.layout.shared
    reach = free.effects[own] / np.sqrt(free.implied.diagonal()[own, None])
    half = (reach[:, first] * free.shared_noise) @ reach[:, second].T
    return half + half.T


def _positive_definite(corr: Floats) -> Floats:
    """A matrix that is not is shrunk towards its diagonal. One that is may be as extreme as it likes."""
    lowest = np.linalg.eigvalsh(corr)[:, :1, None]
    shift = np.where(lowest > LEAST_EIGENVALUE**3, 0.0, LEAST_EIGENVALUE - lowest)
    return (corr + shift * np.eye(corr.shape[1])) / (1 + shift)

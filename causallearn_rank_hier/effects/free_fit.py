"""How the constructs correlate if nothing is assumed about their paths, and how uncertain that is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, compress, product

import networkx as nx
import numpy as np

from ..graph.covers import CoverGraph, Nodes
from ..graph.extension import Edge
from ..graph.structure import Structure
from ..model.basis import Basis
from ..model.errors import Errors, Standardised
from ..model.likelihood import Estimate, maximise
from ..model.misfit import effective_size
from ..model.modification import MOST_TESTED, ScoreTests
from ..model.start import start
from ..search.knowledge.rules import Knowledge
from ..search.scales.constants import FEWEST_IN_SCALE
from ..search.scales.sums import MOST_ROUNDS
from ..search.score.scored import Scored
from ..search.structure.weighing import WEIGHING
from ..support.matrices import Floats, upper_entries
from .constants import Averaging

PRECISION = 0.01  # of chi-square
LEAST_EIGENVALUE = 1e-9  # of the constructs' correlations; below it, regressions lose their digits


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


def free_fit(
    graph: CoverGraph,
    nodes: list[int],
    fitted: Estimate,
    knowledge: Knowledge | None,
    tick: Callable[[], None],
) -> Estimate:
    """Even a small cross-loading passes for a path, and an outcome can pass for an item. So an item gets a
    further parent wherever that is clear, in rounds.
    """
    observed, rules = fitted.observed, knowledge.on(graph) if knowledge else None
    causes = sorted(set(graph.causing).union(knowledge.causes if knowledge else ()).intersection(nodes))
    estimate = maximise(start(observed, with_every_path(graph, nodes), fitted), PRECISION)
    bar = WEIGHING.cross_loading / effective_size(observed.n, _misfit(estimate))
    for _ in range(MOST_ROUNDS):
        tick()
        edges = _edges_to_items(estimate.layout.graph, nodes, causes)
        if not (more := _clear_ones(estimate, [e for e in edges if not (rules and rules.forbids(*e))], bar)):
            break
        estimate = maximise(start(observed, estimate.layout.graph.changed(more), estimate), PRECISION)
    return estimate


def _misfit(estimate: Estimate) -> float:
    scored = Scored(estimate, estimate.chi2)
    return scored.misfit if scored.df > 0 else 0.0


def _edges_to_items(graph: CoverGraph, nodes: list[int], causes: list[int]) -> list[Edge]:
    """From other scales and from causes, to the pure items of single latents that can spare one."""
    home = {v: min(graph.parents[v]) for v in sorted(graph.leaves - set(nodes)) if len(graph.parents[v]) == 1}
    pure = Counter(
        v for v in home.values() if v in graph.latents and graph.size[v] == 1 and v not in graph.host
    )
    return [
        (a, b)
        for a, b in product([*causes, *sorted(pure)], home)
        if a != home[b] and pure[home[b]] > FEWEST_IN_SCALE
    ]


def _clear_ones(estimate: Estimate, edges: list[Edge], bar: float) -> dict[int, Nodes]:
    """The new parents of at most one item in each scale."""
    if not edges:
        return {}
    layout, tests = estimate.layout, ScoreTests(estimate)
    node = {layout.n_variables + own[0]: v for v, own in layout.rows.items()}  # by its direction as a source
    sources, items = np.array([(layout.n_variables + layout.rows[a][0], b) for a, b in edges]).T
    items, sources = tests.likeliest(items, sources, MOST_TESTED)
    gains, leaders = tests.efficient(items, sources)[2].round(10), dict[Nodes, Edge]()
    for i in np.argsort(-gains, kind="stable")[: (gains > bar).sum()]:
        leaders.setdefault(layout.graph.parents[items[i]], (node[sources[i]], int(items[i])))
    return {item: home | {source} for home, (source, item) in leaders.items()}


def draws_of(
    free: Estimate, nodes: list[int], basis: Basis, averaging: Averaging, rng: np.random.Generator
) -> Draws:
    layout, p, standardised = free.layout, free.layout.n_measured, Standardised(free)
    own = np.array([row for v in nodes for part in layout.graph.parts(v) for row in layout.rows[part]])
    (i, j), is_below = upper_entries(len(own), 1), ~np.isin(layout.targets, own)
    among, of_among = standardised.correlations(own[i], own[j])
    weights, of_weights = (part[is_below] for part in standardised.weights())
    # Misfit reaches the constructs through the noise of their items.
    errors = Errors(
        free, basis, averaging.residual_spread * _misfit(free) * free.noise[:p] * ~np.isin(np.arange(p), own)
    )
    root = errors.root(np.vstack([of_among, of_weights]))
    normal = rng.standard_normal((averaging.draws, root.shape[1]))
    normal[0] = 0.0
    drawn = np.append(among, weights) + normal @ root.T
    corr = np.tile(np.eye(len(own)), (averaging.draws, 1, 1))
    corr[:, i, j] = corr[:, j, i] = drawn[:, : len(i)]
    # A weight that is barely identified has errors far beyond what a standardised weight can be.
    is_alone = np.bincount(layout.targets)[layout.targets[is_below]] == 1
    most = np.where(is_alone, 1, np.maximum(2 * np.abs(weights), 1))
    edges = list(zip(layout.sources[is_below].tolist(), layout.targets[is_below].tolist()))
    return Draws(
        own.tolist(),
        _positive_definite(corr - _from_shared_noise(free, own)),
        dict(zip(edges, drawn[:, len(i) :].clip(-most, most).T)),
        list(compress(edges, ~errors.identifies(of_weights))),
    )


def _from_shared_noise(free: Estimate, own: np.ndarray) -> Floats:
    """That part of the correlations is no path, and is taken as given."""
    first, second = free.layout.shared
    reach = free.effects[own] / np.sqrt(free.implied.diagonal()[own, None])
    half = (reach[:, first] * free.shared_noise) @ reach[:, second].T
    return half + half.T


def _positive_definite(corr: Floats) -> Floats:
    """A matrix that is not is shrunk towards its diagonal, until it is as far inside as it was outside."""
    shift = 2 * np.maximum(LEAST_EIGENVALUE - np.linalg.eigvalsh(corr)[:, :1, None], 0.0)
    return (corr + shift * np.eye(corr.shape[1])) / (1 + shift)

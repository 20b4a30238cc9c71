"""How the constructs correlate if nothing is assumed about their paths, and how uncertain that is."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, compress, product

import networkx as nx
import numpy as np

from ..graph.covers import CoverGraph
from ..graph.extension import Edge
from ..graph.knowledge import Knowledge
from ..graph.model import Model
from ..model.basis import Basis
from ..model.errors import Standardised, from_theory
from ..model.likelihood import Estimate, maximise
from ..model.misfit import effective_size
from ..model.modification import ScoreTests
from ..model.start import start
from ..search.scales.constants import FEWEST_IN_SCALE
from ..search.scales.sums import MOST_ROUNDS
from ..search.score.scored import Scored
from ..search.structure.secondary import with_clearest
from ..search.structure.weighing import WEIGHING
from ..support.matrices import Floats, upper_entries
from .bounds import bounds_of
from .constants import FEW_DRAWS, Averaging

PRECISION = 0.01  # of chi-square
LEAST_EIGENVALUE = 1e-9  # of the constructs' correlations; below it, regressions lose their digits


class FreeFit:
    """The fit with a path between every two open `nodes`, and draws that scatter about it by its errors.

    The first is the estimate. `model` has dummies, and the first of each cause is among the `heads`.
    """

    def __init__(
        self,
        model: Model,
        fitted: Estimate,
        basis: Basis,
        averaging: Averaging,
        rng: np.random.Generator,
        tick: Callable[[], None],
    ) -> None:
        dummies, nodes = model.dummies, open_nodes(model)
        graph = replace(model.graph, shared=model.graph.shared - dummies.pairs)  # paths join them
        knowledge = model.knowledge and model.knowledge.of_dummies(dummies)
        self.estimate = free = _with_cross_loadings(graph, nodes, fitted, knowledge, tick)
        self.nodes = nodes
        self.heads = [v for v in nodes if v not in dummies.further]  # all dummies of a cause act, or none
        self.bounds = bounds_of(dummies.merged(graph), self.heads, model.knowledge)
        layout, p, standardised = free.layout, free.layout.n_measured, Standardised(free)
        variables = [(v, row) for v in nodes for part in graph.parts(v) for row in layout.rows[part]]
        self.rows = own = np.array([row for _, row in variables])  # in the layout
        self.node_of = np.array([self.heads.index(dummies.head.get(v, v)) for v, _ in variables])
        self.places = [i for v in layout.rows for i in model.places[v]]  # of every row
        (i, j), is_below = upper_entries(len(own), 1), ~np.isin(layout.targets, own)
        among, of_among = standardised.correlations(own[i], own[j])
        weights, of_weights = (part[is_below] for part in standardised.weights())
        # Misfit reaches the constructs through the noise of their items.
        misfit = averaging.residual_spread * _misfit(free) * free.noise[:p] * ~np.isin(np.arange(p), own)
        errors = from_theory(free, basis, misfit)
        root = errors.root(np.vstack([of_among, of_weights]))
        normal = rng.standard_normal((averaging.draws, root.shape[1]))
        normal[0] = 0.0
        drawn = np.append(among, weights) + normal @ root.T
        corr = np.tile(np.eye(len(own)), (averaging.draws, 1, 1))
        corr[:, i, j] = corr[:, j, i] = drawn[:, : len(i)]
        self.corr = positive_definite(corr - _from_shared_noise(free, own))
        # A few matrices, whose squares sum to the covariance of the correlations.
        if len(i) > FEW_DRAWS:
            few = normal[1 : FEW_DRAWS + 1] @ root[: len(i)].T / FEW_DRAWS**0.5
        else:
            few = np.linalg.qr(root[: len(i)].T, "r")
        self.errors = np.zeros((len(few), len(own), len(own)))
        self.errors[:, i, j] = self.errors[:, j, i] = few
        # A weight that is barely identified has errors far beyond what a standardised weight can be.
        is_alone = np.bincount(layout.targets)[layout.targets[is_below]] == 1
        most = np.where(is_alone, 1, np.maximum(2 * np.abs(weights), 1))
        edges = [
            (self.places[a], self.places[b])
            for a, b in zip(layout.sources[is_below], layout.targets[is_below])
        ]
        self.weights = dict(zip(edges, drawn[:, len(i) :].clip(-most, most).T))  # into the other variables
        self.unidentified = set(compress(edges, ~errors.identifies(of_weights)))


def open_nodes(model: Model) -> list[int]:
    """The constructs and single columns among which any path is open to doubt, causes first.

    A cover of k latents needs 2k measures besides those nodes, or its children stay below it as items do.
    """
    flat, nodes = model.graph.flattened(), set(model.path_nodes)

    def is_measured(v: int) -> bool:
        return (
            v < flat.n_measured
            or sum(flat.size[u] for u in flat.children[v] if u not in nodes) >= 2 * flat.size[v]
        )

    def has_items(v: int) -> bool:
        return (
            v < flat.n_measured or len(flat.leaves.intersection(flat.children[v]) - nodes) >= 2 * flat.size[v]
        )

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


def _with_cross_loadings(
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
        graph = estimate.layout.graph
        edges = [e for e in _edges_to_items(graph, nodes, causes) if not (rules and rules.forbids(*e))]
        if (
            not edges
            or (more := with_clearest(graph, ScoreTests(estimate).of_edges(edges, False), bar, None)) is graph
        ):
            break
        estimate = maximise(start(observed, more, estimate), PRECISION)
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


def _from_shared_noise(free: Estimate, own: np.ndarray) -> Floats:
    """That part of the correlations is no path, and is taken as given."""
    first, second = free.layout.shared
    reach = free.effects[own] / np.sqrt(free.implied.diagonal()[own, None])
    half = (reach[:, first] * free.shared_noise) @ reach[:, second].T
    return half + half.T


def positive_definite(corr: Floats) -> Floats:
    """A matrix that is not is shrunk towards its diagonal, until it is as far inside as it was outside."""
    shift = 2 * np.maximum(LEAST_EIGENVALUE - np.linalg.eigvalsh(corr)[:, :1, None], 0.0)
    return (corr + shift * np.eye(corr.shape[1])) / (1 + shift)

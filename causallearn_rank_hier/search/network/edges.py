"""The best edges for given latents: tests drop and add single ones, and structural EM learns all afresh."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate, maximise
from ...model.modification import ScoreTests
from ...model.start import start
from ...support.matrices import Floats, block
from ..base.measured_moves import with_shared_noise
from ..base.moves import turned, with_edge
from ..base.problem import Problem
from ..dags.learner import Learner
from ..score.extended_bic import extended_bic, price_of_edge

PRECISION = 0.1  # of chi-square; a smaller gain in score is a tie
ATTENUATION = 0.5  # EM expects of a latent only what its present edges show, so a new one seems weaker
# These only bound the work.
MOST_STEPS = 25  # of one fit
MOST_TESTED = 150  # new edges, and new pairs that share noise, in one round
RESTARTS, EM_ROUNDS = 2, 3  # of the learner of DAGs, which starts from the present order; of `relaxed`


class EdgeSearch:
    """Only `score` and `fit` take a cover of several latents. `work` counts fits of a small graph."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.observed, self.work = problem, problem.observed, 0.0
        self.price = price_of_edge(problem.n, problem.n_columns)
        self.visited: dict[int, Estimate] = {}  # each graph that no test could improve, by signature

    def prices(self, graph: CoverGraph) -> float:
        """On its way, a search may keep a latent that would not yet be reported."""
        return extended_bic(graph, self.observed.n, unmeasured=0.0)

    def score(self, estimate: Estimate) -> float:
        return round(estimate.chi2 + self.prices(estimate.layout.graph), 3)

    def beats(self, new: Estimate, old: Estimate) -> bool:
        return self.score(new) < self.score(old) - PRECISION

    @property
    def is_spent(self) -> bool:
        return self.work > self.problem.settings.effort

    def maximised(self, begun: Estimate, steps: int = MOST_STEPS, to_beat: float = inf) -> Estimate:
        self.work += (1 + (len(begun.weights) / 70) ** 2) / 2
        self.problem.settings.progress.tick()
        return maximise(begun, PRECISION, to_beat - self.prices(begun.layout.graph), steps)

    def fit(self, graph: CoverGraph, near: Estimate | None = None, to_beat: float = inf) -> Estimate:
        return self.maximised(start(self.observed, self.problem.tidied(graph), near), to_beat=to_beat)

    def learnt(self, cov: Floats, graph: CoverGraph, share: float) -> CoverGraph:
        """The best DAG on the graph's nodes, if they were all measured and an edge cost `share` as much."""
        nodes = sorted(graph.size)
        learner = Learner(cov, self.observed.n, nodes, self.problem.rules(graph))
        order = np.searchsorted(nodes, [*graph.inner_order, *sorted(graph.leaves)]).tolist()
        self.work += (len(nodes) / 20) ** 2
        return graph.changed(learner.best(share * self.price, RESTARTS, order)[0])

    def relearnt(self, estimate: Estimate, graph: CoverGraph, share: float = 1.0) -> CoverGraph:
        """From the covariance that the fit expects of those nodes, less its shared noise."""
        rows = [estimate.layout.rows[v][0] for v in sorted(graph.size)]
        shared = estimate.implied - (estimate.effects * estimate.noise) @ estimate.effects.T
        return self.learnt(block(estimate.moments - shared, rows, rows), graph, share)

    def relaxed(self, estimate: Estimate, share: float = 1.0) -> Estimate:
        """The same latents with any edges, by a few rounds of structural EM."""
        for _ in range(EM_ROUNDS):
            graph = self.relearnt(estimate, estimate.layout.graph, share)
            if graph.signature == estimate.layout.graph.signature:
                break
            estimate = self.maximised(start(self.observed, self.problem.tidied(graph), estimate), steps=3)
        return estimate

    def improved(self, estimate: Estimate) -> Estimate:
        best = self._stepwise(estimate)
        while (key := best.layout.graph.signature) not in self.visited or self.beats(best, self.visited[key]):
            self.visited[key] = best
            graph = self.relearnt(best, best.layout.graph, ATTENUATION)
            if graph.signature != key and self.beats(new := self._stepwise(self.fit(graph, best)), best):
                best = new
        return self.visited[key]

    def _stepwise(self, estimate: Estimate) -> Estimate:
        while np.isfinite(estimate.chi2) and not self.is_spent:
            fits = (self.fit(graph, estimate, self.score(estimate)) for graph in self._changes(estimate))
            if not (better := next((new for new in fits if self.beats(new, estimate)), None)):
                break
            estimate = better
        return estimate

    def _changes(self, estimate: Estimate) -> Iterator[CoverGraph]:
        yield from self.pruned(estimate, self.price)[-1:]
        yield from filter(None, [self._grown(estimate)])
        yield from _with_noise_for_edges(estimate)

    def pruned(self, estimate: Estimate, bar: float) -> list[CoverGraph]:
        """Without the weakest edge by Wald's test, then without the next too, and so on up to `bar`."""
        layout, count, graphs = estimate.layout, len(estimate.weights), [estimate.layout.graph]
        nodes, rules = np.array(list(layout.rows)), self.problem.rules(layout.graph)
        ends = nodes[np.hstack([[layout.sources, layout.targets], layout.shared])]
        edges, kept = list(zip(*ends.tolist())), rules.kept if rules else set()
        # A latent's noise sets its scale. A weight that is still not identified gets a huge error, and goes.
        information = estimate.information[: count + layout.n_measured, : count + layout.n_measured]
        cov = np.linalg.inv(information + np.diag(1e-9 * information.diagonal() + 1e-12))[:count, :count]
        weights, is_open = estimate.weights.copy(), np.array([edge not in kept for edge in edges], bool)
        while is_open.any():
            tests = np.where(is_open, self.observed.n * weights**2 / np.abs(cov.diagonal() + 1e-100), inf)
            if not tests[i := tests.round(3).argmin()] < bar:
                break
            weights -= cov[i] * weights[i] / cov[i, i]
            cov -= np.outer(cov[i], cov[i] / cov[i, i])
            is_open[i] = False
            graphs.append(replace(graphs[-1].without([edges[i]]), shared=graphs[-1].shared - {edges[i]}))
        return graphs[1:]

    def _grown(self, estimate: Estimate) -> CoverGraph | None:
        """With the edge or the shared noise that has the best score test, if that is worth its price."""
        graph, nodes = estimate.layout.graph, np.array(list(estimate.layout.rows))
        tests, rules, p = ScoreTests(estimate), self.problem.rules(graph), graph.n_measured
        is_apart = (estimate.system == 0) & (estimate.system.T == 0)
        is_apart[tuple(estimate.layout.shared)] = is_apart[tuple(estimate.layout.shared[::-1])] = False
        edges = nodes[np.argwhere(is_apart & (np.abs(estimate.effects.T) < 1e-12))[:, ::-1]]
        pairs = np.argwhere(np.triu(is_apart[:p, :p]))[:, ::-1]
        found = tests.of_edges(edges, False, MOST_TESTED) + tests.of_edges(pairs, True, MOST_TESTED)
        worthy = [own for own in found if self.observed.n * own.gain > self.price]
        for _, _, (a, b), is_shared in sorted(worthy, key=lambda own: -round(self.observed.n * own.gain, 2)):
            if is_shared and not (rules and rules.forbids_shared_noise(a, b)):
                return with_shared_noise(graph, a, b)
            if not (is_shared or rules and rules.forbids(a, b) or a in graph.descendants([b])):
                return with_edge(graph, a, b)
        return None


def _with_noise_for_edges(estimate: Estimate) -> Iterator[CoverGraph]:
    """To imitate shared noise, an edge between two columns needs others that cancel what it passes on."""
    graph, rows, system = estimate.layout.graph, estimate.layout.rows, estimate.system
    for a, b in (edge for edge in graph.edges if max(edge) < graph.n_measured):
        left = system[b] - system[b, a] * system[a]
        common = graph.parents[a] & graph.parents[b]
        if cancelling := [(v, b) for v in common if abs(left[rows[v]]) < abs(system[b, rows[v]]) / 2]:
            yield with_shared_noise(graph.without(cancelling), a, b)
        # An equivalent DAG may have the edge from such a parent to `a` the other way round.
        for v in sorted(graph.parents[b]):
            if v < graph.n_measured and graph.parents[v] == graph.parents[a] | {a}:
                slope = estimate.implied[a, v] / estimate.implied[v, v]
                if abs(system[b, v] + slope * system[b, a]) < abs(system[b, v]) / 2:
                    yield with_shared_noise(turned(graph, a, v).without([(v, b)]), a, b)

"""Phase IV for graphs with measured edges, or within the user's knowledge."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate
from ...model.modification import ScoreTests
from ..base import moves
from ..base.measured_moves import tidied, without_latents
from ..base.problem import WIDE, Problem
from ..knowledge.rules import Knowledge
from ..scales.constants import FEWEST_IN_FACET
from ..structure.dags import Orders
from .descent import FAINT, GAIN, SLACK, Repair, Scored, by_score
from .measured_proposals import MeasuredProposer
from .proposals import Proposer
from .rewiring import PRICES
from .starts import above_pure_groups, looks_latent_free, measurement_part

# These only bound the work.
MOST_SATURATED = 32  # nodes that are fitted with every edge among them
PATIENCE = 3  # near rivals in a row that lead to nothing better
SHARE_OF_EFFORT, WIDE_SHARE_OF_EFFORT = 0.4, 1.2


class MeasuredRepair(Repair):
    def __init__(self, problem: Problem) -> None:
        settings, self.looks_latent_free = problem.settings, looks_latent_free(problem.unblurred, problem.n)
        # A fit of a wide graph counts for many, and there are no windows here.
        is_wide = problem.n_columns > WIDE and not self.looks_latent_free
        budget = round(settings.effort * (WIDE_SHARE_OF_EFFORT if is_wide else SHARE_OF_EFFORT))
        super().__init__(problem.observed, problem.penalty, settings.max_cover_size, budget)
        self._problem, self._knowledge = problem, problem.knowledge
        self._rewired: set[int] = set()

    def tidied(self, graph: CoverGraph) -> CoverGraph:
        return agreeing(graph, self._knowledge) if self._knowledge else tidied(graph)

    def proposer(self, current: Scored, thorough: bool, room: float) -> Proposer:
        kind = MeasuredProposer if self._problem.settings.measured_edges else Proposer
        return kind(current.estimate, self.penalty, self.max_cover_size, thorough, room)

    @cached_property
    def pure_groups(self) -> CoverGraph:
        return above_pure_groups(self._problem.corr, self._problem.n, self._problem.alpha)

    @property
    def is_mostly_pure(self) -> bool:
        """Precise columns of one latent look like a chain, but few chains look like a pure group."""
        groups = [own for own in self.pure_groups.children.values() if len(own) >= FEWEST_IN_FACET]
        return len(groups) > 1 and sum(map(len, groups)) > self._problem.n_columns / 2

    def fresh_starts(self) -> list[Scored]:
        """From the pure groups, and with no latent at all unless those hold most of the columns."""
        graph, p = self.pure_groups, self._problem.n_columns
        found = self._wirings(self._with_clusters(graph), True)
        # Two columns that share strong noise can pass for a pure group.
        if (pairs := [v for v in graph.latents if len(graph.children[v]) == 2]) != graph.latents and pairs:
            found += self._wirings(self._with_clusters(without_latents(graph, pairs)), True)
        best = min(found, key=by_score, default=None)
        placed = sum(bool(best.graph.latent_parents(v)) for v in best.graph.leaves) if best else 0
        if self.looks_latent_free or p <= WIDE and placed <= p / 2:
            found += self.latent_free_starts()
        return found

    def latent_free_starts(self) -> list[Scored]:
        return self._wirings(self._with_clusters(CoverGraph.of(self._problem.n_columns, {}, [])))

    def search(self, starts: Iterable[Scored]) -> Scored:
        """Descend from the best start, and then from whatever else comes near."""
        for begun in starts:
            self._fitted.setdefault(begun.graph.signature, begun)
        best = self.descend(self.finalists(1)[0])
        while self.budget > 0:
            self._wirings(best.graph, previous=best.estimate)
            if best is self.finalists(1)[0] and self.is_plain(best):
                break
            found = self.explore(PATIENCE, thorough=self.is_doubtful(self.finalists(1)[0]))
            if found.score > best.score - GAIN:
                break
            best = found
        return self.finalists(1)[0]

    def is_plain(self, scored: Scored) -> bool:
        """Whether it fits, and has neither thin nor faint parts."""
        return not self.is_doubtful(scored) and scored.faintness < FAINT

    def _wirings(
        self, graph: CoverGraph, is_guess: bool = False, previous: Estimate | None = None
    ) -> list[Scored]:
        """Learn all edges afresh but those to pure leaves. A guessed latent may turn out to be a column."""
        part, free = measurement_part(graph)
        if part.signature in self._rewired or part.latents and len(free) > MOST_SATURATED:
            return []
        self._rewired.add(part.signature)
        rules = self._knowledge.on(part) if self._knowledge else None
        cov, rows, inflation = self._problem.unblurred, {v: [v] for v in free}, 1.0
        if part.latents:
            whole = self.fit(moves.with_clique(part, free), previous)
            previous, inflation = whole.estimate, max(whole.estimate.chi2 / max(whole.df, 1), 1.0)
            doubted = self._may_be_columns(previous) if is_guess else []
            if doubted := [v for v in doubted if not rules or v not in rules.latents]:
                return self._wirings(without_latents(part, doubted), True)
            cov, rows = previous.implied, {v: previous.layout.rows[v] for v in free}
        orders = Orders(cov, self.observed.n, rows, rules)
        unit = inflation * self._problem.price_of_link / PRICES[0]
        found = []
        for dag in (dag for price in PRICES[: 2 + bool(part.latents)] for dag in orders.best(unit * price)):
            wired = self.tidied(part.changed(dag))
            if wired.signature not in self._fitted:
                bar = min((scored.score for scored in self._fitted.values()), default=float("inf")) + SLACK
                if (scored := self.fit(wired, previous, bar)).score < bar:
                    found.append(self._fitted.setdefault(wired.signature, scored))
        return found

    def _with_clusters(self, graph: CoverGraph) -> CoverGraph:
        return self._knowledge.with_clusters(graph) if self._knowledge else graph

    def _may_be_columns(self, estimate: Estimate) -> list[int]:
        graph, tests = estimate.layout.graph, ScoreTests(estimate)
        least = self.penalty.of_latent()
        return [
            v
            for v in graph.latents
            if any(tests.without_noise(u) < least for u in graph.children[v] if u in graph.leaves)
        ]


def agreeing(graph: CoverGraph, knowledge: Knowledge) -> CoverGraph:
    """The nearest tidy graph that agrees with the knowledge."""
    tidy = tidied if knowledge.measured_edges else moves.tidied
    for _ in graph.size:  # an edge that is dropped can leave a latent with too few neighbours
        graph = knowledge.with_clusters(graph)
        graph = tidy(graph, knowledge.on(graph).latents)
        graph = knowledge.on(knowledge.with_clusters(graph)).imposed()
        if tidy(graph, knowledge.on(graph).latents).latents == graph.latents:
            break
    return graph

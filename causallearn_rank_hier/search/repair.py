"""Phase IV: check a graph by penalised likelihood, and change it while that improves."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..covers import CoverGraph
from ..model.likelihood import Estimate, Observed, maximise
from ..model.start import start
from . import moves
from .proposals import Proposer
from .score import Penalty

PRECISION = 0.02  # of chi-square
SLACK = 25.0  # how much worse a detour may be
GAIN = 0.1  # a smaller fall in score is a tie


@dataclass(frozen=True)
class Scored:
    estimate: Estimate
    score: float

    @property
    def graph(self) -> CoverGraph:
        return self.estimate.layout.graph

    @property
    def df(self) -> int:
        p = self.estimate.layout.n_measured
        return p * (p + 1) // 2 - self.graph.n_parameters

    @property
    def pvalue(self) -> float:
        return float(chdtrc(max(self.df, 1), self.estimate.chi2))


class Repair:
    """A local search with a budget of fits, so that its result does not depend on the clock."""

    def __init__(self, observed: Observed, penalty: Penalty, max_cover_size: int, budget: int) -> None:
        self.observed, self.penalty, self.max_cover_size = observed, penalty, max_cover_size
        self.budget = budget
        self._seen: dict[int, float] = {}  # by signature: a score that the graph has, or fails to reach
        self._settled: set[tuple[int, bool]] = set()

    def fit(self, graph: CoverGraph, previous: Estimate | None = None, to_beat: float = np.inf) -> Scored:
        """If the graph cannot score below `to_beat`, the fit and its score are left unfinished."""
        penalty = self.penalty.of_graph(graph)
        self.budget -= 1
        estimate = maximise(start(self.observed, graph, previous), PRECISION, to_beat - penalty)
        score = estimate.chi2 + penalty
        if score < to_beat:
            score += self.penalty.of_weights(estimate)
        return Scored(estimate, round(score, 4))

    def _neighbours(self, current: Scored, thorough: bool) -> Iterable[CoverGraph]:
        proposer = Proposer(current.estimate, self.penalty, self.max_cover_size, thorough)
        listed = {current.graph.signature}
        for proposal in proposer.proposals():
            if self.budget <= 0:
                return
            graph = proposal.build()
            if not graph.is_acyclic:
                continue
            graph = moves.tidied(graph)
            if graph.signature not in listed:
                listed.add(graph.signature)
                yield graph

    def _best_neighbour(self, current: Scored, thorough: bool, slack: float = 0.0) -> list[Scored]:
        """Neighbours that score below `current` plus `slack`, best first. Stops soon after a gain."""
        found: list[Scored] = []
        bar, patience = current.score + slack - GAIN, np.inf
        for graph in self._neighbours(current, thorough):
            if self._seen.get(graph.signature, -np.inf) >= bar:
                continue
            candidate = self.fit(graph, current.estimate, bar)
            self._seen[graph.signature] = min(candidate.score, bar)
            if candidate.score < bar:
                found.append(candidate)
            if candidate.score < min(bar, current.score - GAIN):
                bar, patience = candidate.score - GAIN, min(patience, 6)
            patience -= 1
            if patience <= 0:
                break
        return sorted(found, key=lambda scored: scored.score)

    def descend(self, current: Scored, thorough: bool = False) -> Scored:
        while True:
            for level in (False, True)[: 1 + thorough]:
                if (current.graph.signature, level) in self._settled:
                    continue
                if better := self._best_neighbour(current, level):
                    current = better[0]
                    break
                self._settled.add((current.graph.signature, level))
            else:
                return current

    def escape(self, current: Scored, tries: int = 4) -> Scored:
        """Take a step that is a little worse, in case a second step more than makes up for it."""
        while self.budget > 0:
            for detour in self._best_neighbour(current, True, slack=SLACK)[:tries]:
                self._seen[current.graph.signature] = np.inf  # not straight back
                arrived = self.descend(detour)
                if arrived.score < current.score - GAIN:
                    current = arrived
                    break
            else:
                break
        return current

    def is_doubtful(self, scored: Scored) -> bool:
        """Whether the graph fits badly, or has the thin parts that a wrong turn leaves behind."""
        return scored.pvalue < 0.02 or self.penalty.of_thin_parts(scored.graph) > 0

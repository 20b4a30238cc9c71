"""Phase IV: check a graph by penalised likelihood, and change it while that improves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import exp, sqrt

import numpy as np
from scipy.special import chdtrc

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate, Observed, maximise
from ...model.start import start
from ..base import moves
from ..score.penalty import Penalty
from .proposals import Proposer
from .rewiring import rewirings, saturations
from .unmixing import unmixings

PRECISION = 0.02  # of chi-square
THOROUGH_STEPS = 2  # graphs after each gain that get the long list of moves
NEAR = 6.0  # a rival within this is worth a look even if the best graph has no weak spot
SLACK = 15.0  # how much worse a detour may be
FAINT = 1.0  # a graph with less faintness has no faint edges to speak of
FAINT_PER_COLUMN = 1 / 6  # one with more than this is full of them
UNMIXING_LOSS = 20.0  # in chi-square; beyond it, the cover is not taken further apart
AMPLE = 1500  # rows times the odds of a typical column, for the short search among single latents
GAIN = 0.1  # a smaller fall in score is a tie
FIRST_CHECK, LAST_CHECK = 40, 160  # in fits: enough for one descent, and for those from the other starts


@dataclass(frozen=True)
class Scored:
    estimate: Estimate
    score: float
    faintness: float = 0.0  # see `strengths`

    @property
    def graph(self) -> CoverGraph:
        return self.estimate.layout.graph

    @property
    def df(self) -> int:
        p = self.estimate.layout.n_measured
        return p * (p + 1) // 2 - self.estimate.observed.n_unobserved - self.graph.n_parameters

    @property
    def bic(self) -> float:
        return float(self.estimate.chi2 + self.graph.n_parameters * np.log(self.estimate.observed.n))

    @property
    def pvalue(self) -> float:
        return float(chdtrc(max(self.df, 1), self.estimate.chi2))


Check = Callable[[Scored, float], bool]  # of the best graph so far, and the fits that it took


def by_score(scored: Scored) -> float:
    return scored.score


class Repair:
    """A local search with a budget of fits, so that its result does not depend on the clock."""

    def __init__(self, observed: Observed, penalty: Penalty, max_cover_size: int, budget: int) -> None:
        self.observed, self.penalty, self.max_cover_size = observed, penalty, max_cover_size
        self.budget = float(budget)  # in fits of a small graph
        self.is_promising: Check | None = None
        self._granted, self._checks = budget, [LAST_CHECK, FIRST_CHECK]
        self._fitted: dict[int, Scored] = {}  # by signature
        self._out_of_reach: dict[int, float] = {}  # a score that the graph is known not to beat
        self._opened: set[tuple[int, bool]] = set()
        self._settled: set[tuple[int, bool]] = set()

    def fit(self, graph: CoverGraph, previous: Estimate | None = None, to_beat: float = np.inf) -> Scored:
        """If the graph cannot score below `to_beat`, the fit and its score are left unfinished."""
        penalty = self.penalty.of_graph(graph)
        self.budget -= max((len(graph.edges) + graph.n_parameters) / 100, 1) ** 2
        estimate = maximise(start(self.observed, graph, previous), PRECISION, to_beat - penalty)
        score = estimate.chi2 + penalty
        price, faintness = self.penalty.of_weights(estimate) if score < to_beat else (0.0, 0.0)
        return Scored(estimate, round(score + price, 4), round(faintness, 4))

    def begin(self, graph: CoverGraph) -> Scored:
        return self.fit(self.tidied(graph.flattened()))

    def tidied(self, graph: CoverGraph) -> CoverGraph:
        return moves.tidied(graph)

    def proposer(self, current: Scored, thorough: bool, room: float) -> Proposer:
        return Proposer(current.estimate, self.penalty, self.max_cover_size, thorough, room)

    def improve(self, begun: Scored, other_starts: Iterable[CoverGraph]) -> Scored:
        """Where rank tests and likelihood agree at once, little more is tried. Doubt widens the search."""
        best = self.descend(begun, NEAR)
        is_clear = best is begun or best.faintness < FAINT
        if is_clear and self.has_ample_data(best.graph) and not self.is_doubtful(best):
            self._rewire(best)
            self._take_apart(best)
            return self.explore(3, thorough=False, slack=NEAR)
        ends, starts = [best], iter(other_starts)
        while self.budget > 0 and (graph := next(starts, None)):
            ends.append(self.descend(self.begin(graph)))
        best = min(ends, key=by_score)
        self._rewire(best)
        disputed = max(scored.score for scored in ends) > best.score + 1
        found = self.explore(20 if disputed or self.is_doubtful(best) else 6, thorough=True)
        if found is not best:
            self._rewire(found)
        self._take_apart(found)
        return self.explore(1, thorough=False)

    def _take_apart(self, current: Scored) -> None:
        """Unmix covers for as long as that costs little fit, whatever the score on the way."""
        for _ in range(3 if self.budget > 0 else 0):
            graphs = [self.tidied(g) for g in unmixings(current.estimate) if g.is_acyclic]
            fits = [self.fit(graph, current.estimate) for graph in graphs]
            fits = [fit for fit in fits if fit.estimate.chi2 < current.estimate.chi2 + UNMIXING_LOSS]
            if not fits:
                return
            current = min(fits, key=by_score)
            self._fitted.setdefault(current.graph.signature, current)
            self.descend(min([current, *self._rewire(current)], key=by_score))

    def _rewire(self, current: Scored) -> list[Scored]:
        found = []
        for saturated, covers in saturations(current.graph) if self.budget > 0 else ():
            free = self.fit(saturated, current.estimate)
            for graph in rewirings(free.estimate, covers):
                if graph.is_acyclic and (graph := self.tidied(graph)).signature not in self._fitted:
                    found.append(self._try(graph, free, current.score + SLACK))
        return list(filter(None, found))

    def _try(self, graph: CoverGraph, near: Scored, bar: float) -> Scored | None:
        """The fit of the graph if it scores below `bar`. No graph is fitted twice to no purpose."""
        if self._out_of_reach.get(graph.signature, -np.inf) >= bar:
            return None
        candidate = self._fitted.get(graph.signature) or self.fit(graph, near.estimate, bar)
        if candidate.score >= bar:
            self._out_of_reach[graph.signature] = bar
            return None
        self._fitted[graph.signature] = candidate
        return candidate

    def _neighbours(self, current: Scored, thorough: bool, bar: float) -> Iterable[CoverGraph]:
        """Those that may score below `bar`."""
        if self.budget <= 0:
            return
        listed, chi2 = {current.graph.signature}, current.estimate.chi2
        # The tests foretell less well the worse the graph fits.
        error = 2 + max(chi2 - current.df - 2 * sqrt(2 * max(current.df, 0)), 0) / 4
        mendable = current.score - chi2 - self.penalty.of_graph(current.graph)
        mendable = max(mendable, 0) / 2 + self.penalty.of_thin_parts(current.graph)
        for proposal in self.proposer(current, thorough, bar - current.score + mendable + error).proposals():
            if not self._has_budget():
                return
            graph = proposal.build()
            if not graph.is_acyclic:
                continue
            graph = self.tidied(graph)
            if (
                chi2 + proposal.rise + self.penalty.of_graph(graph) < bar + error
                and graph.signature not in listed
            ):
                listed.add(graph.signature)
                yield graph

    def _try_neighbours(self, current: Scored, thorough: bool, bar: float) -> list[Scored]:
        """Neighbours that score below `bar`. Stops soon after one that beats `current`."""
        found: list[Scored] = []
        patience = np.inf
        for graph in self._neighbours(current, thorough, bar):
            if candidate := self._try(graph, current, bar):
                found.append(candidate)
                if candidate.score < current.score - GAIN:
                    patience = min(patience, 6)
            patience -= 1
            if patience <= 0:
                break
        return found

    def descend(self, current: Scored, slack: float = 0.0, thorough: bool = False) -> Scored:
        """Neighbours that are worse by less than `slack` are fitted too, and kept for later."""
        self._fitted.setdefault(current.graph.signature, current)
        for level in (False, True)[: 1 + thorough]:
            while (current.graph.signature, level) not in self._settled:
                found = self._try_neighbours(current, level, current.score - GAIN + slack)
                best = min(found, key=by_score, default=current)
                if best.score > current.score - GAIN:
                    self._settled.add((current.graph.signature, level))
                    if slack:
                        self._opened.add((current.graph.signature, level))
                    break
                current = best
        return current

    def explore(self, patience: int, thorough: bool, slack: float = SLACK) -> Scored:
        """Best first from every graph fitted so far, until that many in a row bring nothing better.

        A step that is a little worse often leads to one that more than makes up for it.
        """
        best, waited = self.finalists(1)[0], 0
        while self.budget > 0 and waited < patience:
            waiting = [
                s
                for key, s in self._fitted.items()
                if (key, thorough) not in self._opened and s.score < best.score + slack
            ]
            if not waiting:
                break
            current = min(waiting, key=by_score)
            self._opened.update({(current.graph.signature, thorough), (current.graph.signature, False)})
            found = self._try_neighbours(current, thorough and waited < THOROUGH_STEPS, best.score + slack)
            waited += 1
            if found and min(found, key=by_score).score < best.score - GAIN:
                best, waited = min(found, key=by_score), 0
        return best

    def finalists(self, count: int) -> list[Scored]:
        ranked = sorted(self._fitted.values(), key=by_score)[:count]
        return [scored for scored in ranked if scored.score < ranked[0].score + SLACK]

    def is_doubtful(self, scored: Scored) -> bool:
        """Whether the graph fits badly, or has the thin parts that a wrong turn leaves behind."""
        return scored.pvalue < 0.02 or self.penalty.of_thin_parts(scored.graph) > 0

    def has_ample_data(self, graph: CoverGraph) -> bool:
        """With less, the rank tests may have taken a wrong turn that leaves no trace in the fit."""
        largest = max(graph.size.values())
        return self.observed.n * exp(self.observed.strengths[0]) > AMPLE * largest**2

    def _has_budget(self) -> bool:
        """A search that is not promising when it is checked loses the rest of its budget."""
        spent = self._granted - self.budget
        if self.is_promising and self.budget > 0 and self._checks and spent >= self._checks[-1]:
            self._checks.pop()
            if not self.is_promising(self.finalists(1)[0], spent):
                self.budget = 0.0
        return self.budget > 0

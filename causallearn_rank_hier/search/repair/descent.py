"""Phase IV: check a graph by penalised likelihood, and change it while that improves."""

from collections.abc import Iterable
from dataclasses import replace
from math import exp, inf, sqrt

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate
from ...support.matrices import block
from ..base import moves
from ..base.problem import EXACT_COVARIANCE, Problem
from ..dags.learner import Learner
from ..score.scored import Goal, Rates, Scored, by_score, fit
from .proposals import Proposer
from .rewiring import LOOP_PRICE, PRICES, Loose, loops

THOROUGH_STEPS = 2  # graphs after each gain that get the long list of moves
NEAR = 6.0  # a rival within this is worth a look even if the best graph has no weak spot
SLACK = 15.0  # how much worse a detour may be
FAINT = 1.0  # a graph with less faintness has no faint edges to speak of
AMPLE = 1500  # rows times the odds of a typical column, for the short search among single latents
GAIN = 0.1  # a smaller fall in score is a tie
# Work is fits times columns. After the first amount a search must be in reach of its goal, and then lead.
# In simulations, nearly every search that would win in the end passes both checks.
WORK_TO_REACH, WORK_TO_LEAD = 600, 1500
# In reach is less than LAG a column behind at these rates: it may yet get simpler, but must be near a fit.
MENDABLE = 0.5  # to lead, its misfit counts only this much, since a long search removes it
LAG, REACH_RATES = 2.0, Rates(any_misfit=2.0)
# Of the scales' misfit, true covers left up to a third, and real tables 0.6 or more.
LEFT_BY_TRUE_COVERS = 0.5


class Repair:
    """A local search with a budget of fits, so that its result does not depend on the clock.

    It loses the rest of that budget if it falls behind its `goal`.
    """

    def __init__(self, problem: Problem, goal: Goal | None = None) -> None:
        self.observed, self.penalty = problem.observed, problem.penalty
        self.goal, self._problem = goal or Goal(), problem
        self.budget: float = problem.settings.effort  # in fits of a small graph
        self.work = 0.0
        self.visited: list[tuple[CoverGraph, float]] = []  # each graph whose fit was finished, with its score
        self._rewired: set[tuple[int, ...]] = set()
        self._fitted: dict[int, Scored] = {}  # by signature
        self._out_of_reach: dict[int, float] = {}  # a score that the graph is known not to beat
        self._opened: set[tuple[int, bool]] = set()
        self._settled: set[int] = set()

    def fit(self, graph: CoverGraph, previous: Estimate | None = None, to_beat: float = inf) -> Scored:
        cost = max((len(graph.edges) + graph.n_parameters) / 100, 1) ** 2
        self.budget, self.work = self.budget - cost, self.work + cost * graph.n_measured
        scored = fit(self.observed, self.penalty, graph, previous, to_beat)
        if scored.score < to_beat:
            self.visited.append((graph, scored.score))
        return scored

    def begin(self, graph: CoverGraph, previous: Estimate | None = None) -> Scored:
        plain = replace(graph.flattened(), roles={}, uncertain=frozenset())
        return self.fit(self.tidied(plain), previous)

    def tidied(self, graph: CoverGraph) -> CoverGraph:
        return self._problem.tidied(graph, graph.has_measured_edges)

    def improve(self, begun: Scored, other_starts: Iterable[CoverGraph] = ()) -> Scored:
        """Where rank tests and likelihood agree at once, little more is tried. Doubt widens the search."""
        best = self.descend(begun, NEAR)
        is_clear = best is begun or best.faintness < FAINT
        if is_clear and self.has_ample_data(best.graph) and not self.is_suspect(best):
            self._rewire(best)
            return self.explore(3, thorough=False, slack=NEAR)
        ends, starts = [best], iter(other_starts)
        while self.budget > 0 and (graph := next(starts, None)):
            ends.append(self.descend(self.begin(graph)))
        best = min(ends, key=by_score)
        self._rewire(best)
        is_disputed = self.is_suspect(best) or max(scored.score for scored in ends) > best.score + 1
        found = self.explore(20 if is_disputed else 6, thorough=True)
        if found is not best:
            self._rewire(found)
        return self.explore(1, thorough=False)

    def _rewire(self, current: Scored) -> None:
        for part in loops(current.graph):
            self._wire(part, current.estimate, current.score + SLACK)

    def _wire(self, part: Loose, near: Estimate, bar: float) -> None:
        """Try the sparse DAGs that best explain the loose nodes' covariance, in a fit that leaves it free."""
        graph, nodes = part
        if self.budget <= 0 or (key := (graph.signature, len(nodes))) in self._rewired:
            return
        self._rewired.add(key)
        free = self.fit(moves.with_clique(graph, nodes), near)
        owners, rows = map(list, zip(*((v, row) for v in nodes for row in free.estimate.layout.rows[v])))
        rules = self._problem.rules(graph)
        learner = Learner(block(free.estimate.implied, rows, rows), self.observed.n, owners, rules)
        for dag in (dag for price in PRICES for dag in learner.best(free.inflation * LOOP_PRICE * price)):
            wired = graph.changed({v: graph.parents[v] | parents for v, parents in dag.items()})
            if wired.is_acyclic and (scored := self._try(self.tidied(wired), free, bar)):
                bar = min(bar, scored.score + SLACK)

    def _try(self, graph: CoverGraph, near: Scored, bar: float) -> Scored | None:
        """The fit of the graph if it scores below `bar`. No graph is fitted twice to no purpose."""
        if self._out_of_reach.get(graph.signature, -inf) >= bar:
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
        largest, room = self._problem.settings.max_cover_size, bar - current.score + mendable + error
        for proposal in Proposer(current.estimate, self.penalty, largest, thorough, room).proposals():
            if self.budget <= 0:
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
        patience = inf
        for graph in self._neighbours(current, thorough, bar):
            if candidate := self._try(graph, current, bar):
                found.append(candidate)
                if candidate.score < current.score - GAIN:
                    patience = min(patience, 6)
            self._stop_if_behind()
            patience -= 1
            if patience <= 0:
                break
        return found

    def descend(self, current: Scored, slack: float = 0.0) -> Scored:
        """Neighbours that are worse by less than `slack` are fitted too, and kept for later."""
        self._fitted.setdefault(current.graph.signature, current)
        while current.graph.signature not in self._settled:
            found = self._try_neighbours(current, False, current.score - GAIN + slack)
            best = min(found, key=by_score, default=current)
            if best.score > current.score - GAIN:
                self._settled.add(current.graph.signature)
                if slack:
                    self._opened.add((current.graph.signature, False))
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

    def is_suspect(self, scored: Scored) -> bool:
        """Whether the graph fits badly, or has the thin parts that a wrong turn leaves behind."""
        return scored.pvalue < 0.02 or self.penalty.of_thin_parts(scored.graph) > 0

    def has_ample_data(self, graph: CoverGraph) -> bool:
        """With less, the rank tests may have taken a wrong turn that leaves no trace in the fit."""
        largest = max(graph.size.values())
        return self.observed.n * exp(self.observed.strengths[0]) > AMPLE * largest**2

    def is_in_reach(self, scored: Scored) -> bool:
        if self.observed.n >= EXACT_COVARIANCE:  # any graph short of the true one has an enormous chi-square
            return True
        if scored.misfit < LEFT_BY_TRUE_COVERS * self.goal.misfit:
            return True
        return scored.rough_score(REACH_RATES) < self.goal.to_beat + LAG * scored.graph.n_measured

    def _stop_if_behind(self) -> None:
        if self.work < WORK_TO_REACH:
            return
        best = min(self._fitted.values(), key=by_score)
        is_behind = best.rough_score(self.goal.rates._replace(misfit=MENDABLE)) > self.goal.to_beat
        if is_behind and (self.work >= WORK_TO_LEAD or not self.is_in_reach(best)):
            self.budget = 0.0

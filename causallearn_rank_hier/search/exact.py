"""The best graph if the model holds exactly: rank tests give the starts, and likelihood repairs them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ..graph.covers import CoverGraph
from ..model.fit import final_estimate
from . import wide
from .base.problem import EXACT_COVARIANCE, FITS_AT, FULL_EFFORT, LENIENT_ALPHA, WIDE, Problem
from .repair.descent import Check, Scored, by_score
from .repair.measured_descent import MeasuredRepair
from .repair.nesting import nest
from .repair.ties import finished
from .rival import Rival
from .tree.growth import best_tree


class ExactSearch:
    """It ends early once `is_promising` says no. With knowledge, `hint` is the graph found without it."""

    def __init__(self, problem: Problem, hint: CoverGraph | None, is_promising: Check | None = None) -> None:
        self._problem, self._hint, self._is_promising = problem, hint, is_promising
        is_free = problem.settings.measured_edges and not problem.knowledge
        self._rival = Rival(problem, is_promising) if is_free else None

    @cached_property
    def without_latents(self) -> Scored | None:
        return self._rival.without_latents() if self._rival else None

    def quick_finalists(self) -> Iterator[Scored]:
        """If the long search is hopeless, a table that seems to have few latents gets the short one."""
        if self._rival and (best := self._rival.of_columns()):
            yield best
        elif self._hint and self._hint.causing and not self._hint.aside:
            yield self.best()

    def best(self) -> Scored:
        if self._hint:
            return best_within_knowledge(self._problem, self._hint, self._is_promising)
        if not self._rival:
            return self._in_papers_class
        if quick := self.without_latents or self._rival.of_wide_table():
            return quick
        return self._rival.against(self._in_papers_class)

    def finalists(self) -> Iterator[Scored]:
        """The best graph, and then the best without measured edges if that is another and may stand."""
        yield (best := self.best())
        if self._rival and best.graph.has_measured_edges and self._rival.admits(self._in_papers_class):
            yield self._in_papers_class

    @cached_property
    def _in_papers_class(self) -> Scored:
        return _best_in_papers_class(self._problem, self._goes_on)

    def _goes_on(self, best: Scored, spent: float) -> bool:
        if self._rival and self._rival.outruns(best, spent):
            return False
        return not self._is_promising or self._is_promising(best, spent)


def best_within_knowledge(problem: Problem, hint: CoverGraph, is_promising: Check | None = None) -> Scored:
    repair = MeasuredRepair(problem)
    repair.is_promising = is_promising
    problem.settings.progress.stage("knowledge")
    begun = repair.begin(replace(hint, aside=frozenset()))
    return finished(repair, repair.search([begun, *repair.fresh_starts()]))


def _best_in_papers_class(problem: Problem, is_promising: Check | None) -> Scored:
    settings, progress = problem.settings, problem.settings.progress
    repair = problem.repair()
    if problem.n_columns > WIDE and problem.n < EXACT_COVARIANCE and not problem.own_ranks:
        return wide.from_a_tree(problem, is_promising)
    progress.stage("rank tests", problem.n_columns)
    first = problem.rank_graph()
    progress.stage("likelihood")
    if problem.n >= EXACT_COVARIANCE:  # a flat likelihood can keep even the true graph's chi-square from zero
        found = Scored(final_estimate(problem.observed, first, None), repair.penalty.of_graph(first))
        if found.pvalue > FITS_AT:
            return found
    if problem.n_columns > WIDE:
        return wide.repaired(problem, first)

    repair.is_promising = is_promising
    repair.improve(repair.begin(first), other_starts(problem))
    finalists = [
        nest(repair, scored)[0] for scored in repair.finalists(8 if settings.effort >= FULL_EFFORT else 1)
    ]
    best = min(finalists + ([repair.fit(first)] if first.host else []), key=by_score)
    progress.say(f"likelihood: {len(best.graph.latents)} covers, chi2 = {best.estimate.chi2:.1f}")
    return best


def other_starts(problem: Problem) -> Iterator[CoverGraph]:
    if not problem.own_ranks:
        yield best_tree(problem)
    yield problem.rank_graph(pairs_last=True)
    if problem.settings.alpha is None:
        yield problem.rank_graph(LENIENT_ALPHA)

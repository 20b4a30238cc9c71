"""Approximate graphs that say what levels cannot: Phase IV at the sample size that a tolerance leaves."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from scipy.special import chdtrc

from ..graph.hierarchy import clusters_of
from ..model.misfit import GOOD_FIT
from .base import moves
from .base.measured_moves import tidied
from .base.problem import FITS_AT, WIDE
from .baseline import PRICE_PER_COLUMN, STRONG_EVIDENCE, Baseline
from .repair.descent import LAST_CHECK, Scored, by_score
from .repair.measured_descent import MeasuredRepair
from .repair.ties import finished
from .score.penalty import USUAL_WIDTH
from .structure.dags import FEW_NODES

LEFT_PER_LATENT = 0.9  # of the misfit; a mended graph must remove the rest for each latent that it adds


class Mended(NamedTuple):
    scored: Scored
    tolerance: float


def _by_bic(scored: Scored) -> float:
    return round(scored.bic, 4)


class Mending:
    def __init__(self, baseline: Baseline) -> None:
        self._baseline, self._problem = baseline, baseline.problem

    def better_than_levels(self) -> Mended | None:
        baseline = self._baseline
        if self.with_measured_edges:
            return Mended(self.with_measured_edges, self._problem.settings.tolerance or GOOD_FIT)
        if self._problem.n_columns > WIDE or not baseline.is_rejected:
            return None
        if baseline.has_same_clusters(self.in_papers_class):
            return None
        is_better = self._explains_more(self.in_papers_class)
        return Mended(self.in_papers_class, baseline.levels.tolerance) if is_better else None

    @cached_property
    def in_papers_class(self) -> Scored:
        """It can have a column high up, or a cover of two. Known clusters and causes leave the levels be."""
        baseline, problem, levels = self._baseline, self._problem, self._baseline.levels
        if problem.knowledge:
            return baseline.fitted
        # Facets may have taken up some of the misfit that the scales left.
        tolerant = problem.tolerating(problem.settings.tolerance or min(levels.tolerance, baseline.misfit))
        repair = tolerant.repair()
        repair.is_promising = lambda best, _: self._explains_more(best)
        scales = levels.graph.without([(a, b) for a, b in levels.graph.edges if a < problem.n_columns])
        starts = sorted(map(repair.begin, (scales, tolerant.rank_graph())), key=by_score)
        best = repair.descend(min(map(repair.descend, starts), key=by_score), thorough=True)
        graph = moves.canonical(best.graph)
        return repair.fit(tidied(graph) if problem.settings.measured_edges else graph, best.estimate)

    @cached_property
    def with_measured_edges(self) -> Scored | None:
        """For tables that the levels fit badly, so that their misfit is no guide to the tolerance."""
        baseline, problem = self._baseline, self._problem
        if not problem.settings.measured_edges or not baseline.is_rough:
            return None
        tolerant = problem.tolerating(problem.settings.tolerance or GOOD_FIT)
        repair = MeasuredRepair(replace(tolerant, settings=replace(problem.settings, effort=2 * LAST_CHECK)))
        if (
            problem.n_columns > (WIDE if baseline.is_far_off else USUAL_WIDTH)
            and not repair.looks_latent_free
        ):
            return None
        if baseline.is_far_off:
            bare = repair.latent_free_starts() if problem.n_columns <= FEW_NODES else []
            begun = repair.begin(replace(baseline.levels.graph, aside=frozenset()))
            best = repair.search([begun, *repair.fresh_starts()])
            # The prior favours one cover above all, which imitates a rough DAG. So it must win by BIC too.
            best = finished(repair, min([best, *bare], key=_by_bic) if best.graph.latents else best)
        else:  # a questionnaire can be this rough, so only a clear lead without any latent counts
            best = min(repair.latent_free_starts(), key=by_score, default=baseline.fitted)
        if not baseline.new_causes(best) or not baseline.shows_its_causes(best):
            return None
        if problem.n_columns <= WIDE and not problem.knowledge:
            paper = repair.fit(self.in_papers_class.graph, self.in_papers_class.estimate)
            is_bare = baseline.is_far_off and not best.graph.latents
            if (paper.bic - best.bic if is_bare else paper.score - best.score) < STRONG_EVIDENCE:
                return None
        best = problem.repair().fit(moves.canonical(best.graph), best.estimate)
        if baseline.fits_better_than(best):
            return None
        lead = baseline.inflated_score(baseline.fitted) - baseline.inflated_score(best)
        if baseline.is_far_off:
            return best if best.score < baseline.fitted.score else None
        return best if lead > PRICE_PER_COLUMN * problem.n_columns else None

    def _explains_more(self, mended: Scored) -> bool:
        baseline, levels, graph = self._baseline, self._baseline.fitted, mended.graph
        # One pair of twins may stand only if it leaves no misfit at all.
        is_exact = chdtrc(max(mended.df, 1), mended.estimate.discrepancy * self._problem.n) > FITS_AT
        if baseline.splits_hairs(mended, int(is_exact)):
            return False
        if baseline.is_close and baseline.penalty.of_thin_parts(graph):
            return False
        # The scales leave this much when their factors correlate freely, so edges on top get no credit.
        free = 1 / self._problem.tolerating(baseline.levels.tolerance).n
        before = min(levels.estimate.discrepancy / max(levels.df, 1), free)
        added = len(graph.latents) - len(clusters_of(levels.graph))
        return mended.estimate.discrepancy / max(mended.df, 1) < before * LEFT_PER_LATENT ** (added or 1)

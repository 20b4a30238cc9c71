"""What the scales say about the later searches: which are worth their time, and what a cover should cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.misfit import GOOD_FIT
from .base.problem import EXACT_COVARIANCE, FITS_AT, VERY_WIDE, WIDE, Problem
from .candidates import NO_MISFIT, Candidate, Search, dag_of_columns, exact_graph, left_by_a_tree
from .repair.descent import Repair
from .scales.constants import FEWEST_IN_FACET
from .structure.beside import with_strong_edges

SAMPLED_COLUMNS = 60  # of a very wide table, which must show that there is no misfit at all
DISTINCT = 0.5  # the most variance that two plain scales share
# At a perfect fit. It makes false covers about ten times rarer in simulated studies, and loses a few true
# ones among weak items. tests/benchmarks/fit_surcharge.py scores it against other values.
COVER_SURCHARGE = 70.0


def needs_scales(problem: Problem) -> bool:
    settings = problem.settings
    if settings.structure != "auto" or settings.tolerance is not None:
        return settings.structure != "auto" or bool(settings.tolerance)
    return problem.n_columns <= VERY_WIDE or left_by_a_tree(problem, SAMPLED_COLUMNS) >= NO_MISFIT


def later_searches(problem: Problem, scales: Candidate | None = None) -> list[Search]:
    """Those that the options allow and that may beat the `scales`, the quickest first."""
    settings = problem.settings
    searches: list[Search] = [dag_of_columns] * (settings.measured_edges and settings.structure != "levels")
    if settings.structure != "auto" or settings.tolerance:
        return searches
    return [] if scales and _leave_nothing_to_win(problem, scales) else [*searches, exact_graph]


def cover_surcharge(problem: Problem, scales: Candidate | None = None) -> float:
    """Where whole scales fit well, a larger cover mostly soaks up a few small cross-loadings."""
    if not (scales and _are_whole(problem, scales)):
        return 0.0
    return round(COVER_SURCHARGE * max(1 - scales.scored.misfit / GOOD_FIT, 0.0), 2)


def _are_whole(problem: Problem, scales: Candidate) -> bool:
    """Whether every column is a known cause or in a scale of three items or more."""
    graph, p = scales.scored.graph, problem.n_columns
    items = [own for v in graph.latents if (own := [u for u in graph.children[v] if u < p])]
    placed = set(problem.knowledge.causes if problem.knowledge else ()).union(*items)
    return len(placed) == p and all(len(own) >= FEWEST_IN_FACET for own in items)


def _leave_nothing_to_win(problem: Problem, scales: Candidate) -> bool:
    if problem.n >= EXACT_COVARIANCE or problem.own_ranks:
        return False
    return _are_given(problem, scales) or _are_plain(problem, scales) and not _may_be_exact(problem, scales)


def _are_given(problem: Problem, scales: Candidate) -> bool:
    """If the user has placed every item, the only question is what joins the scales."""
    graph, clusters = scales.scored.graph, problem.knowledge.clusters if problem.knowledge else ()
    items = {column for column in graph.leaves if len(graph.latent_parents(column)) == 1}
    return bool(clusters) and items <= frozenset().union(*clusters)


def _are_plain(problem: Problem, scales: Candidate) -> bool:
    """Larger covers and measured edges show as short or similar scales, stray columns, or misfit."""
    estimate, graph, p = scales.scored.estimate, scales.scored.graph, problem.n_columns
    rows = [estimate.layout.rows[v][0] for v in graph.latents if graph.children[v][0] < p]
    among = estimate.implied[np.ix_(rows, rows)]
    shared = np.triu(among**2 / np.outer(among.diagonal(), among.diagonal()), 1)
    return bool(
        _are_whole(problem, scales)
        and shared.max(initial=0.0) < DISTINCT
        and scales.scored.misfit < GOOD_FIT
        and with_strong_edges(estimate, problem, scales.tolerance) is graph
    )


def _may_be_exact(problem: Problem, scales: Candidate) -> bool:
    """Whether one pass of the paper's phases, with single latents, gives a graph that fits."""
    if problem.n_columns > WIDE:  # where the phases err
        return scales.scored.pvalue > FITS_AT
    quick = replace(problem, settings=replace(problem.settings, alpha=problem.alpha, max_cover_size=1))
    return Repair(quick).begin(quick.rank_graph()).pvalue > FITS_AT

"""The searches. Each proposes fitted graphs, and learns from those before it the score to beat."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..graph.covers import CoverGraph
from ..graph.hierarchy import Hierarchy
from ..model.likelihood import Estimate
from ..model.misfit import GOOD_FIT, LEAST_TOLERANCE
from ..model.start import start
from .base.problem import FITS_AT, WIDE, Problem
from .base.rivalry import Met
from .dags.learner import PATIENCE, Learner
from .network.blocks import with_covers_above_blocks
from .network.edges import EdgeSearch
from .network.hidden import finalists
from .network.ties import is_tie, preferred
from .repair.descent import LEFT_BY_TRUE_COVERS
from .repair.phase import best_graph
from .score.scored import Goal, Scored, by_score
from .structure.assembly import assemble
from .tree.growth import best_tree

SCALES, EXACT, BLOCK = "approximate scales", "an exact graph", "a cover above a block"
DAG, NETWORK = "a DAG of columns", "a DAG with latents"

NO_MISFIT = 0.01  # the customary limit of an excellent RMSEA
MOST_ROUNDS = 3  # of the DAG and its tolerance; it bounds the work
TRIAL_COLUMNS = 24  # a tree on so many takes under half a second
FAMILY = 0.0


@dataclass(frozen=True)
class Candidate:
    kind: str
    scored: Scored
    tolerance: float  # the misfit that it overlooks
    hierarchy: Hierarchy | None = None
    notes: tuple[str, ...] = ()
    lead_of_domains: float | None = None
    met: Sequence[Met] = ()  # other graphs of its kind
    relaxed: Scored | None = None  # the scales with any edges
    extra: object = None


def scales(problem: Problem) -> Candidate:
    """Scales, and the paths or domains above them. They give the others their first goal."""
    problem.settings.progress.stage("scales")
    found = assemble(problem)
    scored = problem.fit(found.graph)
    # Without scales, there is no estimate of the misfit yet.
    left = 0.0 if found.graph.latents or problem.settings.tolerance is not None else round(scored.misfit, 3)
    tolerance = max(found.tolerance, left)
    return Candidate(SCALES, scored, tolerance, found.hierarchy, found.notes, found.lead_of_domains, found.met)


def dags_of_columns(problem: Problem, goal: Goal) -> list[Candidate]:
    """An exact one, and one at the sample size that its own misfit leaves, so those two are found in turn."""
    problem.settings.progress.stage("columns")
    empty, asked, knowledge = CoverGraph.of(problem.n_columns, {}, []), problem.settings.tolerance, problem.knowledge
    learner = Learner(problem.unblurred, problem.n, list(empty.size), knowledge and knowledge.on(empty))

    def best(tolerance: float, patience: int = 0) -> Candidate:
        price = EdgeSearch(problem).price * (1 + problem.n * tolerance**2)
        graphs = (problem.tidied(empty.changed(dag)) for dag in learner.best(price, patience))
        found = _best_of(problem, [start(problem.observed, graph) for graph in graphs], tolerance)
        return best(tolerance, PATIENCE) if not patience and goal.is_in_reach(found.scored) else found

    if asked is not None:
        return [best(asked)]
    found, tolerance = [best(0.0)], GOOD_FIT
    for _ in range(MOST_ROUNDS):
        found.append(best(tolerance))
        before, tolerance = tolerance, found[-1].tolerance
        if not before / 10 < abs(tolerance - before) < before:
            break
    return [found[0], min(found[1:], key=lambda own: own.scored.rough_score(goal.rates))]


def exact_graph(problem: Problem, goal: Goal) -> list[Candidate]:
    """A wide table gets the long search only if covers remove most of the misfit among a few columns."""
    is_doubted = problem.n_columns > WIDE and goal.misfit > NO_MISFIT
    if is_doubted and left_by_a_tree(problem, TRIAL_COLUMNS) > LEFT_BY_TRUE_COVERS * goal.misfit:
        return []
    best, met = best_graph(problem, goal)
    return [Candidate(EXACT, best, 0.0, met=met)]


def network(problem: Problem, goal: Goal, given: Sequence[Scored], tolerance: float) -> list[Candidate]:
    """With hidden causes anywhere."""
    problem.settings.progress.stage("hidden causes")
    search = EdgeSearch(problem.tolerating(tolerance))

    def is_promising(estimate: Estimate) -> bool:
        return goal.is_in_reach(Scored(_at(problem, estimate), _at(problem, estimate).chi2 + search.prices(estimate.layout.graph)))

    begun = [search.fit(own.graph.flattened(), own.estimate) for own in given]
    found = [own for own in finalists(search, begun, is_promising) if own.layout.graph.has_measured_edges]
    return [_best_of(problem, [_at(problem, own) for own in found], tolerance)] if found else []


def _at(problem: Problem, estimate: Estimate) -> Estimate:
    return Estimate(problem.observed, estimate.layout, estimate.weights, estimate.noise)


def _best_of(problem: Problem, estimates: Sequence[Estimate], tolerance: float) -> Candidate:
    """A network pays a hierarchy's prices, which suit strong edges, or the extended BIC's if those are lower."""
    search = EdgeSearch(problem)

    def priced(own: Scored) -> Scored:
        return replace(own, score=min(own.score, search.score(own.estimate) + FAMILY))

    fits = [priced(problem.fit(own.layout.graph, own)) for own in estimates]
    unit = 1 + problem.n * tolerance**2

    def score(own: Scored) -> float:
        return round(own.score - own.estimate.chi2 * (1 - 1 / unit), 3)

    best = min(fits, key=score)
    met, best = [Met(own.graph, score(own) - score(best)) for own in fits], priced(preferred(problem, best))
    if problem.settings.tolerance is None and (tolerance or not best.graph.latents):
        tolerance = 0.0 if best.pvalue > FITS_AT else max(round(best.misfit, 3), LEAST_TOLERANCE)
    return Candidate(NETWORK if best.graph.latents else DAG, best, tolerance, met=met)


def cover_above_block(problem: Problem, network: Candidate) -> list[Candidate]:
    graph, saved = with_covers_above_blocks(EdgeSearch(problem), network.scored.graph, network.scored.inflation)
    if not saved or problem.tidied(graph).signature != graph.signature:
        return []
    scored = problem.fit(graph)
    return [Candidate(BLOCK, scored, max(round(scored.misfit, 3), LEAST_TOLERANCE), extra=(network, saved))]


def left_by_a_tree(problem: Problem, count: int) -> float:
    """The misfit among the columns most like the first. Any part of a tree of covers is such a tree."""
    part = problem.trial(count)
    return part.fit(best_tree(part)).misfit

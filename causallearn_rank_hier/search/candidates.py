"""The searches. Each proposes one fitted graph or none, and knows of the others only the score to beat."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from ..graph.covers import CoverGraph
from ..graph.hierarchy import Hierarchy
from ..model.misfit import GOOD_FIT, LEAST_TOLERANCE
from .base.problem import FITS_AT, WIDE, Problem
from .base.rivalry import Met
from .repair.descent import LEFT_BY_TRUE_COVERS
from .repair.phase import best_graph
from .repair.starts import looks_latent_free
from .score.scored import Goal, Scored
from .structure.assembly import assemble
from .structure.dags import Orders
from .tree.growth import best_tree

SCALES, DAG, EXACT = "approximate scales", "a DAG of columns", "an exact graph"

CLOSE_FIT, NO_MISFIT = 0.08, 0.01  # the customary limits of an acceptable and of an excellent RMSEA
MOST_ROUNDS = 3  # of the DAG and its tolerance; it bounds the work
TRIAL_COLUMNS = 24  # a tree on so many takes under half a second


@dataclass(frozen=True)
class Candidate:
    kind: str
    scored: Scored
    tolerance: float  # the misfit that it overlooks
    hierarchy: Hierarchy | None = None
    notes: tuple[str, ...] = ()
    lead_of_domains: float | None = None
    met: Sequence[Met] = ()  # other graphs of its kind


Search = Callable[[Problem, Goal], Candidate | None]


def scales(problem: Problem) -> Candidate:
    """Scales, and the paths or domains above them. They give the others their first goal."""
    problem.settings.progress.stage("scales")
    found = assemble(problem)
    scored = problem.fit(found.graph)
    # Without scales, there is no estimate of the misfit yet.
    left = 0.0 if found.graph.latents or problem.settings.tolerance is not None else round(scored.misfit, 3)
    return Candidate(
        SCALES,
        scored,
        max(found.tolerance, left),
        found.hierarchy,
        found.notes,
        found.lead_of_domains,
        found.met,
    )


def dag_of_columns(problem: Problem, goal: Goal) -> Candidate | None:
    """A sparse DAG at the sample size that its own misfit leaves, so the two are found in turn."""
    p, asked, knowledge = problem.n_columns, problem.settings.tolerance, problem.knowledge
    has_chains = looks_latent_free(problem.unblurred, problem.tolerating(CLOSE_FIT).n)
    if not has_chains or knowledge and knowledge.clusters:
        return None
    problem.settings.progress.stage("columns")
    empty, tolerance = CoverGraph.of(p, {}, []), GOOD_FIT if asked is None else asked
    rules = knowledge.on(empty) if knowledge else None
    orders = Orders(problem.unblurred, problem.n, {v: [v] for v in range(p)}, rules)
    found: list[Scored] = []
    for _ in range(MOST_ROUNDS if asked is None else 1):
        # The extended BIC's price of an edge, as if there were only the rows that the tolerance leaves.
        price = (log(problem.n) + 2 * log(p)) * (1 + problem.n * tolerance**2)
        fits = [problem.fit(empty.changed(dag)) for dag in orders.best(max(price, problem.price_of_link))]
        found += fits
        before, tolerance = tolerance, _tolerance_of(fits[0])
        if abs(tolerance - before) <= before / 10:
            break
    best = min(found, key=lambda scored: scored.rough_score(goal.rates))
    met = [Met(own.graph, own.rough_score(goal.rates) - best.rough_score(goal.rates)) for own in found]
    return Candidate(DAG, best, _tolerance_of(best) if asked is None else asked, met=met)


def _tolerance_of(scored: Scored) -> float:
    return 0.0 if scored.pvalue > FITS_AT else max(round(scored.misfit, 3), LEAST_TOLERANCE)


def exact_graph(problem: Problem, goal: Goal) -> Candidate | None:
    """A wide table gets the long search only if covers remove most of the misfit among a few columns."""
    is_doubted = problem.n_columns > WIDE and goal.misfit > NO_MISFIT
    if is_doubted and left_by_a_tree(problem, TRIAL_COLUMNS) > LEFT_BY_TRUE_COVERS * goal.misfit:
        return None
    best, met = best_graph(problem, goal)
    return Candidate(EXACT, best, 0.0, met=met)


def left_by_a_tree(problem: Problem, count: int) -> float:
    """The misfit among the columns most like the first. Any part of a tree of covers is such a tree."""
    near = np.sort(np.argsort(-np.abs(problem.corr[0]).round(10), kind="stable")[:count])
    part = Problem(problem.corr[np.ix_(near, near)], problem.n, problem.settings)
    return part.fit(best_tree(part)).misfit

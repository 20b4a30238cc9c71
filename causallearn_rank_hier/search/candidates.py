"""The searches for scales and hierarchies, and the form in which every search proposes a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf

from ..graph.hierarchy import Hierarchy
from ..graph.model import RunnerUp
from ..model.misfit import GOOD_FIT
from .base.problem import WIDE, Problem
from .repair.descent import LEFT_BY_TRUE_COVERS
from .repair.phase import best_graph
from .score.scored import SLIGHT_MISFIT, Goal, Scored
from .structure.assembly import assemble
from .tree.growth import best_tree

SCALES, TREE, EXACT = "approximate scales", "an approximate tree", "an exact graph"
DAG, NETWORK, BLOCK = "a DAG of columns", "a DAG with latents", "a cover of a block"

NO_MISFIT = 0.01  # the customary limit of an excellent RMSEA
TRIAL_COLUMNS, TREE_EFFORT = 24, 60  # of a wide table's trial, and fits; each takes under half a second
# Of the scales' tolerance. Theirs includes the misfit of any misplaced item, which the tree is there to see.
TREE_TOLERANCE = 0.7


@dataclass(frozen=True)
class Candidate:
    kind: str
    scored: Scored
    tolerance: float  # the misfit that it overlooks
    is_exact: bool  # whether it was sought as a graph that leaves only sampling error
    hierarchy: Hierarchy | None = None
    notes: tuple[str, ...] = ()
    lead_of_domains: float | None = None
    runners_up: Sequence[RunnerUp] = ()  # other graphs of its kind
    counts: Mapping[str, float] = field(default_factory=dict)  # of its surcharges; `choice` explains them
    judged_as: Candidate | None = None  # a graph whose score it has, apart from its own counts

    def counting(self, **counts: float) -> Candidate:
        return replace(self, counts={**self.counts, **counts})


def scales(problem: Problem) -> Candidate:
    """Scales, and the paths or domains above them."""
    problem.settings.progress.stage("scales")
    found = assemble(problem)
    scored = problem.fit(found.graph)
    # Without scales, there is no estimate of the misfit yet.
    left = 0.0 if found.graph.latents or problem.settings.tolerance is not None else round(scored.misfit, 3)
    tolerance, about = max(found.tolerance, left), (found.notes, found.lead_of_domains, found.rivals or ())
    return Candidate(SCALES, scored, tolerance, False, found.hierarchy, *about)


def exact_graph(problem: Problem, goal: Goal) -> list[Candidate]:
    """A wide table gets the long search only if covers remove most of the misfit among a few columns."""
    most = LEFT_BY_TRUE_COVERS * goal.misfit if goal.misfit > NO_MISFIT else GOOD_FIT
    if problem.n_columns > WIDE and goal.to_beat < inf and tree(problem.trial(TRIAL_COLUMNS)).misfit > most:
        return []
    best, runners_up = best_graph(problem, goal)
    return [Candidate(EXACT, best, 0.0, True, runners_up=runners_up)]


def approximate_tree(problem: Problem, scales: Candidate) -> list[Candidate]:
    """The exact search for single latents, with about the misfit of the scales overlooked.

    Scales are found by how clear they are, which can misplace the few columns of a latent high in a tree.
    """
    is_rough = scales.scored.graph.latents and scales.scored.misfit > SLIGHT_MISFIT
    if not is_rough or problem.knowledge or problem.n_columns > WIDE:
        return []
    settings = replace(problem.settings, max_cover_size=1, effort=min(problem.settings.effort, TREE_EFFORT))
    tolerant = replace(problem, settings=settings).tolerating(TREE_TOLERANCE * scales.tolerance)
    best, runners_up = best_graph(tolerant, Goal())
    new, old = problem.fit(best.graph, best.estimate), scales.scored
    further = max(old.df - new.df, 0) * new.df / problem.n_columns
    counts = {**scales.counts, "relief": 0.0, "tree": new.df, "further": further}
    counts["strays"] = -scales.counts.get("relief", 0.0)
    return [Candidate(TREE, new, scales.tolerance, False, runners_up=runners_up, counts=counts)]


def tree(problem: Problem) -> Scored:
    """Any part of a tree of covers is such a tree, so this also serves on a few of the columns."""
    return problem.fit(best_tree(problem))

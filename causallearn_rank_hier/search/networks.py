"""Candidates for columns that cause one another: DAGs with and without latents, and covers of blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import exp, log, pi, sqrt

from ..graph.covers import CoverGraph
from ..graph.model import RunnerUp
from ..model.likelihood import Estimate
from ..model.misfit import GOOD_FIT, LEAST_TOLERANCE
from ..model.modification import ScoreTests
from ..model.start import start
from .base.measured_moves import concealed
from .base.problem import Problem
from .candidates import BLOCK, DAG, NETWORK, Candidate
from .choice import score
from .dags.learner import PATIENCE, Learner
from .network.blocks import with_covers_above_blocks
from .network.edges import EdgeSearch
from .network.hidden import LAG, finalists
from .network.ties import is_tie, preferred
from .score.scored import Goal, Scored, by_score

MOST_ROUNDS = 3  # of a DAG and its tolerance; it bounds the work
MEASURED_MEMBERS = 2.0  # paid once, since some noise in a large cover is estimated at 0 by chance
NOTHING_FINER = (
    "Neither scales nor a sparse graph fit the columns below the cover of a block. The data show about how "
    "many latents they have, and support nothing finer. What those latents leave is small but not "
    "independent, so the fit's test and RMSEA reject the graph even where its SRMR is low."
)


def dags_of_columns(problem: Problem, goal: Goal) -> list[Candidate]:
    """An exact one, and one at the sample size that its own misfit leaves, so those two are found in turn."""
    problem.settings.progress.stage("columns")
    empty = CoverGraph.of(problem.n_columns, {}, [])
    learner = Learner(problem.disattenuated, problem.n, list(empty.size), problem.rules(empty))

    def best(tolerance: float, patience: int = 0) -> Candidate:
        dags = learner.best(EdgeSearch(problem).price * (1 + problem.n * tolerance**2), patience)
        fits = [start(problem.observed, problem.tidied(empty.changed(own))) for own in dags]
        found = _best_of(problem, fits, tolerance)
        is_near = score(found) < goal.to_beat + LAG * problem.n_columns
        return best(tolerance, PATIENCE) if is_near and not patience else found

    if problem.settings.tolerance is not None:
        return [best(problem.settings.tolerance)]
    exact, rough, tolerance = best(0.0), list[Candidate](), GOOD_FIT
    goal = goal._replace(to_beat=min(goal.to_beat, score(exact)))
    for _ in range(MOST_ROUNDS):
        rough.append(best(tolerance))
        before, tolerance = tolerance, rough[-1].tolerance
        if not before / 10 < abs(tolerance - before) < before:
            break
    return [exact, min(rough, key=score)]


def network(
    problem: Problem, goal: Goal, given: Sequence[Estimate], fitting: Sequence[Scored]
) -> list[Candidate]:
    """Hidden causes anywhere. It starts from the `given` graphs, and loses a tie with a `fitting` one."""
    problem.settings.progress.stage("hidden causes")

    def is_promising(estimate: Estimate, lag: float) -> bool:
        prices = problem.penalty.of_graph(concealed(estimate.layout.graph))
        return goal.is_in_reach(Scored(estimate, estimate.chi2 + prices), lag)

    found = finalists(EdgeSearch(problem), given, is_promising)
    found = [own for own in found if own.layout.graph.has_measured_edges]
    best = [_best_of(problem, found, 0.0)] if found else []
    plain = [other for other in fitting if not other.graph.host]
    return [own for own in best if not any(is_tie(own.scored, other) for other in plain)]


def _best_of(problem: Problem, estimates: Sequence[Estimate], tolerance: float) -> Candidate:
    def total(own: Scored) -> float:
        return round(own.prices + own.estimate.chi2 / (1 + problem.n * tolerance**2), 3)

    fits = [_priced(problem, problem.fit(own.layout.graph, own)) for own in estimates]
    best, is_exact = min(fits, key=total), not tolerance
    runners_up = [RunnerUp(own.graph, total(own) - total(best)) for own in fits]
    best = _priced(problem, preferred(problem, best))
    overlooked = best.df * (not (is_exact or best.fits))
    counts = {"overlooking": overlooked, "precise": overlooked * problem.penalty.precision}
    if problem.settings.tolerance is None and not best.graph.latents:
        tolerance = 0.0 if best.fits else max(round(best.misfit, 3), LEAST_TOLERANCE)
    kind = NETWORK if best.graph.latents else DAG
    return Candidate(kind, best, tolerance, is_exact, runners_up=runners_up, counts=counts)


def _priced(problem: Problem, scored: Scored) -> Scored:
    """A cover with columns in it may pay as one of latents, less the evidence that they have no noise."""
    if not (members := scored.graph.measured_members):
        return scored
    whole = problem.fit(concealed(scored.graph), scored.estimate)
    # If a noise could be anything up to twice the usual, to find none has this Bayes factor.
    tests, most = ScoreTests(whole.estimate), 2 / (1 + exp(problem.observed.strengths[0]))
    errors = map(tests.error_of_noise, filter(scored.graph.is_column, sorted({*members, *members.values()})))
    saved = sum(2 * log(most / (sqrt(2 * pi) * error)) for error in errors) - MEASURED_MEMBERS
    total = round(scored.estimate.chi2 + whole.score - whole.estimate.chi2 - saved, 4)
    other = replace(whole, estimate=scored.estimate, score=total, priced_as=whole.graph)
    return min(scored, other, key=by_score)


def cover_of_block(problem: Problem, dag: Scored, rivals: Sequence[Candidate]) -> list[Candidate]:
    """It leads the first of the `rivals` by the least that any of them loses in explaining the block."""
    search, least = EdgeSearch(problem), min(own.scored.estimate.chi2 + own.scored.prices for own in rivals)
    graph, saved = with_covers_above_blocks(search, dag.graph, dag.inflation)
    saved -= max(search.score(dag.estimate) - least, 0)
    if saved <= 0 or problem.tidied(graph).signature != graph.signature:
        return []
    tolerance = max(round((scored := problem.fit(graph)).misfit, 3), LEAST_TOLERANCE)
    found = Candidate(BLOCK, scored, tolerance, False, notes=(NOTHING_FINER,), judged_as=rivals[0])
    return [found.counting(saving=-saved)]

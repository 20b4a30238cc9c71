"""The one rule that chooses between fitted candidates: the lowest rough score wins.

A latent has to earn its place. A DAG of columns can soak up any misfit, so the scales are credited with what
further edges would gain them, and charged for the items that they would then lose.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf

import networkx as nx

from ..graph.covers import CoverGraph
from ..graph.model import RunnerUp
from ..model.likelihood import Estimate
from ..model.misfit import MOST_TOLERANCE
from .base.problem import Problem
from .candidates import BLOCK, Candidate
from .network.edges import EdgeSearch
from .scales.constants import FEWEST_IN_FACET
from .score.scored import SLIGHT_MISFIT, Goal, Rates, Scored

# The price of each count, chosen on simulated and real tables together. Many values do about as well:
# `python tests/benchmarks/fit_choice.py` fits others, and shows what they would gain on its own tables.
FITTED = {
    "density": 4.0,  # each weight above or below one a column: more soak up misfit, and fewer ignore it
    "misfit": 3.4,  # of a graph that is meant to be exact, as far as it is beyond chance
    "twin": 16.0,  # on top of the price for latents that are nearly the same, which the scales would merge
    "rmsea": 300.0,  # squared, or gross misfit would be cheap in a small table
    "relief": 0.85,  # the share credited of what the scales gain with any edges
    "lost": 9.0,  # each related column, but for known causes, that is then in no scale of three
    "needless": 17.0,  # each weight or cause beyond those of scales that lose no column, and all but fit
    "tree": 0.1,  # each df of an approximate tree, which must leave less misfit than the scales
    "further": 1.2,  # each weight that it has beyond theirs, times its df for each column
    "strays": 1.2,  # the scales' relief, which a tree soaks up as well, but with latents
    "overlooking": 0.5,  # each df of an approximate DAG, which must leave much less misfit than the scales
    "share_lost": 1.0,  # off that, for the share of the columns that the scales lose
    "precise": 0.27,  # on top, for each unit of strength above the usual: precise items look like a chain
}


def _rates(is_exact: bool, fitted: Mapping[str, float]) -> Rates:
    return Rates(fitted["density"], fitted["misfit"] * is_exact, fitted["twin"] * is_exact, fitted["rmsea"])


def score(candidate: Candidate, fitted: Mapping[str, float] = FITTED) -> float:
    surcharges = sum(fitted.get(name, 1.0) * count for name, count in candidate.counts.items())
    if candidate.judged_as:
        return score(candidate.judged_as, fitted) + surcharges
    rates = _rates(candidate.is_exact, fitted)
    return round(candidate.scored.rough_score(rates) + surcharges, 4)


def is_admissible(candidate: Candidate) -> bool:
    """No part has more parameters than covariances, and only a cover that says so may miss them grossly."""
    graph = candidate.scored.graph.flattened()
    for part in nx.connected_components(nx.Graph([*graph.edges, *graph.shared])):
        rest = dict.fromkeys(set(graph.latents) - part, 0)
        own = graph.changed(dict.fromkeys(graph.size.keys() - part, ()), rest)
        count = sum(v < graph.n_measured for v in part)
        weights = own.n_parameters - graph.n_measured - sum(a not in part for a, _ in graph.shared)
        if weights > count * (count - 1) // 2:
            return False
    return candidate.kind == BLOCK or candidate.scored.misfit < MOST_TOLERANCE


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The winner first. Those that are not admissible count only if the options leave no other."""
    return sorted([own for own in candidates if is_admissible(own)] or candidates, key=score)


def with_any_edges(problem: Problem, scales: Candidate) -> tuple[Candidate, Estimate]:
    """The scales with their counts from that freedom, at the price that their misfit sets; and that graph."""
    relaxed = EdgeSearch(problem).relaxed(scales.scored.estimate, scales.scored.inflation)
    old, new = scales.scored, Scored(relaxed, 0.0)
    gain = max(old.rough_chi2 - new.rough_chi2 - max(new.plain_prices - old.plain_prices, 0.0), 0.0)
    related = {v for edge in new.graph.edges for v in edge if v < problem.n_columns} - problem.causes
    lost = (related | _items(old.graph, 1)) - _items(new.graph, FEWEST_IN_FACET)
    return scales.counting(relief=-gain, lost=len(lost)), relaxed


def dags_against_scales(dags: Sequence[Candidate], scales: Candidate) -> list[Candidate]:
    """The columns that the scales lose speak for a rough DAG against the scales, not against an exact DAG."""
    share, best = scales.counts["lost"] / scales.scored.graph.n_measured, min(dags, key=score)
    credited = [own.counting(share_lost=-share * own.counts["overlooking"]) for own in dags]
    if best.counts["overlooking"] or (leader := min(credited, key=score)).scored is best.scored:
        return credited
    return [replace(best, counts={}, judged_as=leader)]


def against_scales(candidate: Candidate, scales: Candidate) -> Candidate:
    """Where whole scales all but fit, further weights and causes mostly soak up a few small cross-loadings.

    One more path among related scales is free, since their own search often misses a weak one.
    """
    new, old = candidate.scored, scales.scored
    if scales.counts.get("lost") or not old.graph.latents:
        return candidate
    weights = max(old.df - new.df - (old.graph.n_parts == new.graph.n_parts), 0)
    # A column that takes a latent's place is no further cause.
    causes = len(new.graph.causing) - len(old.graph.causing)
    causes += min(len(new.graph.latents) - len(old.graph.latents), 0)
    closeness = 1.0 if old.fits else max(1 - old.misfit / SLIGHT_MISFIT, 0.0)
    return candidate.counting(needless=closeness * (weights + max(causes, 0)))


def _items(graph: CoverGraph, fewest: int) -> set[int]:
    items = ([u for u in graph.children[v] if u < graph.n_measured] for v in graph.latents)
    return {v for own in items if len(own) >= fewest for v in own}


def goal_from(rivals: Sequence[Candidate]) -> Goal:
    """What a later search has to beat."""
    goal = Goal(rates=_rates(True, FITTED))
    if not rivals:
        return goal
    leader = ranked(rivals)[0]
    to_beat = score(leader) if is_admissible(leader) else inf
    return goal._replace(to_beat=to_beat, misfit=min(leader.tolerance, leader.scored.misfit))


def runners_up(ranking: Sequence[Candidate]) -> list[RunnerUp]:
    winner, *others = ranking
    fits = [own.scored.fits and not (own.tolerance or winner.scored.fits) for own in others]
    near = [RunnerUp(own.scored.graph, score(own) - score(winner), fit) for own, fit in zip(others, fits)]
    return [] if winner.kind == BLOCK else near

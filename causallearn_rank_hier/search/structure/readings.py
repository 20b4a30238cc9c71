"""Paths, or a hierarchy? Weigh the readings of the scales against one another."""

from __future__ import annotations

from math import log
from typing import NamedTuple

from ..scales.constants import FEWEST_BELOW_GENERAL
from .hierarchies import likeliest, with_general_factor
from .paths import Domains, PathSearch, Reading

CLOSE = 10.0  # the customary difference in BIC from which evidence is very strong


class Choice(NamedTuple):
    reading: Reading
    other: Reading | None = None  # what the other value of `structure` gives, if it is nearly as good


def choose(search: PathSearch, rungs: dict[Domains, float], structure: str) -> Choice:
    """`rungs` are the clear groups up to each level, with their clarity."""
    if structure == "paths":
        return Choice(search.reading())
    weighing, knowledge = search.weighing, search.constructs.knowledge
    mixed = likeliest(search)
    scores = {}
    for domains in dict.fromkeys([Domains(), mixed.domains, *rungs]):
        clearness = rungs.get(domains, weighing.usual_clarity) - weighing.usual_clarity
        # The likelihood's own choice needs no clarity to speak for it.
        head_start = weighing.clarity * search.count * (max(clearness, 0) if domains == mixed.domains else clearness)
        for reading in filter(None, (search.reading(domains), with_general_factor(search, domains))):
            scores[reading] = min(_rough_score(search, reading) - head_start, scores.get(reading, 1e300))
    paths = search.reading()
    hierarchy = min((reading for reading in scores if reading.domains), key=scores.__getitem__, default=None)
    if structure == "levels" or not hierarchy:
        return Choice(hierarchy or paths)
    lean = weighing.lean * bool(knowledge and (knowledge.causes or knowledge.tiers or knowledge.clusters))
    best = min(filter(_is_testable, scores), key=lambda reading: scores[reading] + lean * reading.n_facets)
    other = paths if best.domains else hierarchy
    return Choice(best, other if scores[other] < scores[best] + CLOSE else None)


def other_reading(other: Reading) -> str:
    if not other.domains:
        return 'Paths among the scales, with no latent above them, do about as well; structure="paths" gives them.'
    kind = "Domains above the scales do" if len(other.domains) > 1 else "A common cause of several scales does"
    return f'{kind} about as well as these paths; structure="levels" gives that reading.'


def _rough_score(search: PathSearch, reading: Reading) -> float:
    """Real domains never fit, and enough paths always do. So misfit counts by its log, and paths must be few."""
    weighing, chi2 = search.weighing, reading.estimate.chi2
    df = max(search.count * (search.count - 1) // 2 - len(reading.graph.edges), 1) + weighing.prior_df
    misfit = df * (1 + log(chi2 / df)) if chi2 > df else chi2
    return round(misfit + reading.prices + weighing.density * max(len(reading.paths) - len(reading.top), 0), 3)


def _is_testable(reading: Reading) -> bool:
    """A latent with just three neighbours says no more than three paths among them."""
    graph = reading.graph
    return not any(v in reading.top and len(graph.neighbours(v)) == FEWEST_BELOW_GENERAL - 1 for v in graph.latents[-1:] if graph.children[v] and not any(v in edge for edge in reading.paths))

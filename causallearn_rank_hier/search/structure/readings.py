"""Paths, or a hierarchy? Weigh the readings of the scales against one another."""

from collections.abc import Mapping
from math import comb, inf, log
from typing import NamedTuple

from ...support.notes import Note
from ..base.rivalry import CLOSE
from ..scales.constants import FEWEST_BELOW_GENERAL
from .hierarchies import likeliest, with_general_factor
from .paths import Domains, PathSearch, Reading


class Choice(NamedTuple):
    reading: Reading
    other: Reading | None = None  # what the other value of `structure` gives, if it is nearly as good
    lead_of_domains: float | None = None  # over paths alone, if the data chose the domains
    gaps: Mapping[Reading, float] = {}  # of the other readings that were in the running


def choose(search: PathSearch, rungs: dict[Domains, float], structure: str) -> Choice:
    """`rungs` are the clear groups up to each level, with their clarity."""
    paths = search.reading()
    if structure == "paths":
        return Choice(paths)
    scores = _scores(search, rungs)
    hierarchy = min((reading for reading in scores if reading.domains), key=scores.__getitem__, default=None)
    if structure == "levels" or not hierarchy:
        return Choice(hierarchy or paths)
    knowledge = search.constructs.knowledge
    speaks_of_paths = bool(knowledge and (knowledge.causes or knowledge.tiers or knowledge.clusters))
    lean = search.weighing.lean * speaks_of_paths
    testable = (reading for reading in scores if not _only_restates_paths(search, reading))
    leaning = {reading: scores[reading] + lean * reading.n_facets for reading in testable}
    best = min(leaning, key=leaning.__getitem__)
    gaps, other = (
        {reading: own - leaning[best] for reading, own in leaning.items()},
        paths if best.domains else hierarchy,
    )
    return Choice(
        best,
        other if scores[other] < scores[best] + CLOSE else None,
        gaps[paths] if best.domains else None,
        gaps,
    )


def other_reading(other: Reading) -> str:
    if not other.domains:
        return Note('Paths among the scales alone do about as well; {structure="paths"} gives them.')
    kind = "Domains above the scales do" if len(other.domains) > 1 else "A common cause of some scales does"
    return Note('{} about as well as these paths; {structure="levels"} gives that reading.', kind)


def _scores(search: PathSearch, rungs: dict[Domains, float]) -> dict[Reading, float]:
    """For paths alone, the likeliest domains and the clear groups, each with and without a general factor."""
    weighing, likely, scores = search.weighing, likeliest(search).domains, dict[Reading, float]()
    for domains in dict.fromkeys([Domains(), likely, *rungs]):
        clearness = rungs.get(domains, weighing.usual_clarity) - weighing.usual_clarity
        if domains == likely:  # the likelihood's own choice needs no clarity to speak for it
            clearness = max(clearness, 0.0)
        head_start = weighing.clarity * search.count * clearness
        for reading in filter(None, (search.reading(domains), with_general_factor(search, domains))):
            scores[reading] = min(_rough_score(search, reading) - head_start, scores.get(reading, inf))
    return scores


def _rough_score(search: PathSearch, reading: Reading) -> float:
    """Real domains never fit, and enough paths always do. So misfit counts by its log, and paths are dear."""
    weighing, chi2 = search.weighing, reading.estimate.chi2
    df = max(comb(search.count, 2) - len(reading.graph.edges), 1) + weighing.prior_df
    misfit = df * (1 + log(chi2 / df)) if chi2 > df else chi2
    surplus = max(len(reading.paths) - len(reading.top), 0)
    return round(misfit + reading.prices + weighing.density * surplus, 3)


def _only_restates_paths(search: PathSearch, reading: Reading) -> bool:
    """A general factor with just three neighbours says no more than three paths among them."""
    graph = reading.graph
    has_general = search.constructs.groupable in reading.domains
    return has_general and len(graph.neighbours(graph.latents[-1])) < FEWEST_BELOW_GENERAL

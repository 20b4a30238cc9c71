"""The one rule that chooses between fitted candidates: the lowest rough score wins.

`python tests/benchmarks/fit_choice.py` fits the constants.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from scipy.special import chdtrc

from ..graph.hierarchy import clusters_of
from .base.problem import FITS_AT
from .base.rivalry import Met
from .candidates import SCALES, Candidate
from .score.scored import Goal, Rates

MARGIN=0
FITTED = {
    "density": 5.2,  # each weight above or below one a column: more soak up misfit, and fewer ignore it
    # Misfit is expected of scales, and counts this much more against any other graph. That is for each unit
    # of the columns' strength, from 1 on, since precise columns of one latent look like a chain.
    "misfit": 0.19,
    "twin": 19.3,  # on top of the price for latents that are nearly the same, which the scales would merge
    "rmsea": 1150.0,  # the scales' squared RMSEA, or gross misfit would be cheap in a small table
}


def _rates(is_scales: bool, fitted: Mapping[str, float]) -> Rates:
    if is_scales:
        return Rates(fitted["density"], rmsea=fitted["rmsea"])
    return Rates(fitted["density"], fitted["misfit"], fitted["twin"])


def score(candidate: Candidate, fitted: Mapping[str, float] = FITTED) -> float:
    if candidate.kind == 'a cover above a block':
        return score(candidate.extra[0]) - candidate.extra[1]
    return candidate.scored.rough_score(_rates(candidate.kind == SCALES, fitted))


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=score)


def _fits_exactly(candidate: Candidate) -> bool:
    return not candidate.tolerance and candidate.scored.pvalue > FITS_AT


def goal_from(rivals: Sequence[Candidate]) -> Goal:
    """What a later search has to beat."""
    if not (leader := min(rivals, key=score, default=None)):
        return Goal(rates=_rates(False, FITTED))
    return Goal(score(leader)+MARGIN, _rates(False, FITTED), min(leader.tolerance, leader.scored.misfit))


def runners_up(ranking: Sequence[Candidate]) -> list[Met]:
    """The other candidates, but for scales that the winner only confirms."""
    winner, *others = ranking
    is_rejected = winner.scored.pvalue <= FITS_AT
    return [
        Met(other.scored.graph, score(other) - score(winner), is_rejected and _fits_exactly(other))
        for other in others
    ]

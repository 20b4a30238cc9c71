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
    return candidate.scored.rough_score(_rates(candidate.kind == SCALES, fitted))


def ranked(candidates: Sequence[Candidate], has_causes: bool = False) -> list[Candidate]:
    """The winner first. Scales give way to a graph of single latents that fits their clusters exactly."""
    first, *others = sorted(candidates, key=score)
    if exact := next((other for other in others if confirms(other, first)), None):
        first, others = exact, [first, *(other for other in others if other is not exact)]
    if plain := next((other for other in others if _needs_less(other, first, has_causes)), None):
        first, others = plain, [first, *(other for other in others if other is not plain)]
    return [first, *others]


def _needs_less(scales: Candidate, exact: Candidate, has_causes: bool) -> bool:
    """Whether the exact graph's further weights gain only what chance would.

    Its prices suit edges as strong as loadings. Those of known causes are weaker, and an idle edge or latent
    beside them can then lower the price. So can an idle edge that joins an unrelated scale to a weak path.
    """
    if not has_causes and scales.scored.graph.n_parts <= exact.scored.graph.n_parts:
        return False
    further, gain = scales.scored.df - exact.scored.df, scales.scored.chi2 - exact.scored.chi2
    return confirms(exact, scales) and further > 0 and chdtrc(further, max(gain, 0.0)) > FITS_AT


def confirms(exact: Candidate, scales: Candidate) -> bool:
    fits = (
        scales.kind == SCALES
        and _fits_exactly(exact)
        and max(exact.scored.graph.flattened().size.values()) == 1
    )
    return fits and clusters_of(exact.scored.graph).keys() == clusters_of(scales.scored.graph).keys()


def _fits_exactly(candidate: Candidate) -> bool:
    return not candidate.tolerance and candidate.scored.pvalue > FITS_AT


def goal_from(rivals: Sequence[Candidate]) -> Goal:
    """What a later search has to beat."""
    if not (leader := min(rivals, key=score, default=None)):
        return Goal(rates=_rates(False, FITTED))
    return Goal(score(leader), _rates(False, FITTED), min(leader.tolerance, leader.scored.misfit))


def runners_up(ranking: Sequence[Candidate]) -> list[Met]:
    """The other candidates, but for scales that the winner only confirms."""
    winner, *others = ranking
    is_rejected = winner.scored.pvalue <= FITS_AT
    return [
        Met(other.scored.graph, score(other) - score(winner), is_rejected and _fits_exactly(other))
        for other in others
        if not confirms(winner, other)
    ]

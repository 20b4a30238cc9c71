"""The one rule that chooses between fitted candidates: the lowest rough score wins.

`python tests/benchmarks/fit_choice.py` fits the constants.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..graph.hierarchy import clusters_of
from .base.problem import FITS_AT
from .candidates import LEVELS, Candidate
from .score.scored import Goal, Rates

FITTED = {
    "density": 5.9,  # each weight more or less than one a column: extra ones soak up misfit, too few ignore it
    "misfit": 1.36,  # misfit is expected of scales, so it counts this many times against any other graph
    "twin": 17.0,  # as in the prices, and on top of them: the levels merge latents that are nearly the same
    "rmsea": 1750.0,  # the levels' squared RMSEA; in a small table, the degrees of freedom make gross misfit cheap
}


def _rates(is_levels: bool, fitted: Mapping[str, float]) -> Rates:
    if is_levels:
        return Rates(fitted["density"], rmsea=fitted["rmsea"])
    return Rates(fitted["density"], fitted["misfit"], fitted["twin"])


def score(candidate: Candidate, fitted: Mapping[str, float] = FITTED) -> float:
    return candidate.scored.rough_score(_rates(candidate.kind == LEVELS, fitted))


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The winner first. Levels give way to a graph that fits their own clusters exactly."""
    first, *others = sorted(candidates, key=score)
    exact = next((other for other in others if confirms(other, first)), None)
    return [exact, first, *(other for other in others if other is not exact)] if exact else [first, *others]


def confirms(exact: Candidate, levels: Candidate) -> bool:
    fits = levels.kind == LEVELS and not exact.tolerance and exact.scored.pvalue > FITS_AT
    return fits and clusters_of(exact.scored.graph).keys() == clusters_of(levels.scored.graph).keys()


def goal_from(rivals: Sequence[Candidate]) -> Goal:
    """What a later search has to beat."""
    if not (leader := min(rivals, key=score, default=None)):
        return Goal(rates=_rates(False, FITTED))
    return Goal(score(leader), _rates(False, FITTED), min(leader.tolerance, leader.scored.misfit))


def verdict(ranking: Sequence[Candidate], asked: float | None) -> str:
    """One sentence. `asked` is the user's tolerance."""
    winner, *others = ranking
    # Two searches can find the same graph.
    rivals = [other for other in others if _claim(other) != _claim(winner)]
    if not rivals:
        return f"The choice was {winner.kind}; no other kind of graph was in the running."
    rival, hint = rivals[0], ""
    lead = float(f"{round(score(rival) - score(winner)):.2g}")
    if rival.scored.graph.latents and not winner.scored.graph.latents:
        hint = "; measured_edges=False asks for latents"
    elif winner.tolerance and asked is None:
        hint = "; tolerance=0 gives the best exact graph"
    elif rival.tolerance and not winner.tolerance:
        hint = f"; tolerance={rival.tolerance:g} gives the best approximate one"
    if lead < 0:
        return f"The choice was {winner.kind}, over {rival.kind}, since it fits their clusters, though it trails by {-lead:,.0f} in score{hint}."
    return f"The choice was {winner.kind}, over {rival.kind}, by {lead:,.0f} in score{hint}."


def _claim(candidate: Candidate) -> tuple[int, bool]:
    return candidate.scored.graph.signature, bool(candidate.tolerance)


def table(ranking: Sequence[Candidate]) -> str:
    lines = [
        f"{'candidate':20} {'latents':>7} {'edges':>6} {'chi2':>12} {'df':>7} {'RMSEA':>6} {'score':>10}"
    ]
    for candidate in ranking:
        scored, graph = candidate.scored, candidate.scored.graph
        lines.append(
            f"{candidate.kind:20} {sum(graph.size[v] for v in graph.latents):7} {len(graph.edges):6} "
            f"{scored.estimate.chi2:12.1f} {scored.df:7} {scored.misfit:6.3f} {score(candidate):10.1f}"
        )
    return "\n".join(lines)

"""The one rule that chooses between fitted candidates: the lowest rough score wins.

Each kind of candidate pays its own `Rates`. `python tests/benchmarks/fit_choice.py` fits the constants.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .candidates import COVERS, DAG, EXACT, LEVELS, Candidate
from .score.scored import Goal, Rates

FITTED = {
    "exact_misfit": 4.3,  # an exact graph claims to leave none, so its misfit counts this many times
    "rough_misfit": 1.3,  # the same, for any other graph that would take the place of scales
    "excess": 4.5,  # a parameter beyond one for each column soaks up misfit, and pays this on top
    "levels": 48.0,  # for claiming less than a graph that may fit exactly
    "dag": 0.0,
    "covers": 80.0,  # the same, for a search that has far more graphs to pick from
}


def _rates(kind: str, fitted: Mapping[str, float]) -> Rates:
    misfit, flat = {
        EXACT: (fitted["exact_misfit"], 0.0),
        DAG: (fitted["rough_misfit"], fitted["dag"]),
        COVERS: (fitted["rough_misfit"], fitted["covers"]),
        LEVELS: (1.0, fitted["levels"]),
    }[kind]
    return Rates(misfit, fitted["excess"], flat)


def score(candidate: Candidate, fitted: Mapping[str, float] = FITTED) -> float:
    return candidate.scored.rough_score(_rates(candidate.kind if candidate.tolerance else EXACT, fitted))


def goal_from(rivals: Sequence[Candidate]) -> Goal:
    """What an exact graph would have to beat."""
    if not (leader := min(rivals, key=score, default=None)):
        return Goal(rates=_rates(EXACT, FITTED))
    return Goal(score(leader), _rates(EXACT, FITTED), min(leader.tolerance, leader.scored.misfit))


def verdict(ranking: Sequence[Candidate], asked: float | None) -> str:
    """One sentence. `asked` is the user's tolerance."""
    winner, *others = ranking
    # Two searches can find the same graph.
    rival = next((other for other in others if _claim(other) != _claim(winner)), None)
    if not rival:
        return f"The choice was {winner.kind}, and no other kind of graph was in the running."
    lead = float(f"{score(rival) - score(winner):.2g}")
    if rival.scored.graph.latents and not winner.scored.graph.latents:
        hint = "; measured_edges=False asks for latents"
    elif winner.tolerance:
        hint = "; tolerance=0 gives the best exact graph" * (asked is None)
    else:
        hint = f"; tolerance={rival.tolerance:g} gives the best approximate one" * bool(rival.tolerance)
    return f"The choice was {winner.kind}, over {rival.kind}, by {lead:,g} in score{hint}."


def _claim(candidate: Candidate) -> tuple[int, bool]:
    return candidate.scored.graph.signature, bool(candidate.tolerance)


def table(ranking: Sequence[Candidate]) -> str:
    lines = [
        f"{'candidate':30} {'latents':>7} {'edges':>6} {'chi2':>12} {'df':>7} {'RMSEA':>6} {'score':>10}"
    ]
    for candidate in ranking:
        scored, graph = candidate.scored, candidate.scored.graph
        lines.append(
            f"{candidate.kind:30} {sum(graph.size[v] for v in graph.latents):7} {len(graph.edges):6} "
            f"{scored.estimate.chi2:12.1f} {scored.df:7} {scored.misfit:6.3f} {score(candidate):10.1f}"
        )
    return "\n".join(lines)

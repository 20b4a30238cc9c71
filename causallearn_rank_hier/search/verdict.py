"""The choice in words: one sentence for the summary, and a table for `verbose`."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.misfit import MOST_TOLERANCE
from ..support.notes import CHOICE, Note
from .base.problem import Problem
from .candidates import Candidate
from .choice import score


def verdict(ranking: Sequence[Candidate], problem: Problem) -> str:
    (winner, *rivals), settings = ranking, problem.settings
    kind = winner.kind if winner.tolerance else winner.kind.removeprefix("approximate ")
    is_estimated = winner.tolerance and settings.tolerance is None and settings.structure == "auto"
    exactly = Note("; {tolerance=0} gives the best exact graph") if is_estimated else ""
    if not rivals:
        return Note(
            "The choice was {}; no other kind of graph was in the running{}.", kind, exactly, code=CHOICE
        )
    rival, hint = rivals[0], exactly
    lead = float(f"{round(score(rival) - score(winner)):.2g}")
    has_causes = problem.knowledge and problem.knowledge.causing_columns
    if rival.scored.graph.latents and not (winner.scored.graph.latents or has_causes):
        hint = Note("; {measured_edges=False} asks for latents")
    elif 0 < rival.tolerance <= MOST_TOLERANCE and not winner.tolerance:
        hint = Note("; {tolerance=?} gives the best approximate one", float(rival.tolerance))
    return Note(
        "The choice was {}, over {}, by {:,.0f} in score{}.", kind, rival.kind, lead, hint, code=CHOICE
    )


def table(ranking: Sequence[Candidate]) -> str:
    lines = ["candidate            latents  edges         chi2      df  RMSEA      score"]
    for candidate in ranking:
        scored, graph = candidate.scored, candidate.scored.graph
        lines.append(
            f"{candidate.kind:20} {sum(graph.size[v] for v in graph.latents):7} {len(graph.edges):6} "
            f"{scored.estimate.chi2:12.1f} {scored.df:7} {scored.misfit:6.3f} {score(candidate):10.1f}"
        )
    return "\n".join(lines)

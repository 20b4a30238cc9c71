"""The result in words: which candidate won, why a column has no edge, and a table for `verbose`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..data.sample import Sample
from ..graph.model import Model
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


def why_unplaced(model: Model, sample: Sample | None, measured_edges: bool) -> Iterator[str]:
    graph, loose = model.graph, model.named(model.loose_columns)
    if graph.has_measured_edges and not graph.latents:
        kind = "equivalence class" if graph.shared else "CPDAG, as pc would give"
        yield f"No latent variable was found: edges between the columns do better. The graph is their {kind}."
    if not loose:
        return
    subject: str = Note("No edge was found for {!n:5000}", loose)
    if len(loose) == len(model.columns):
        subject = "No latent variable was found"
    if sample is None:
        yield Note("{}: the rank test shows no deficiency of at most {max_cover_size}.", subject)
        return
    others = np.abs(sample.corr - np.eye(len(sample.corr)))
    for own in sample.nominal:
        others[np.ix_(own.dummies, own.dummies)] = 0.0
        others[own.dummies[0]] = others[list(own.dummies)].max(axis=0)
    strongest = others[model.rows(model.loose_columns)].max()
    pairs = len(loose) * len(others)
    if strongest**2 * sample.n_effective < 2 * np.log(pairs) + 8:
        reason = f"as far as these rows tell they are unrelated (no correlation is above {strongest:.2f})"
    elif measured_edges:
        reason = f"correlations reach {strongest:.2f}, but no edge is both allowed and worth its price"
    else:
        reason = Note(
            "correlations reach {:.2f}, but no small set of columns has a clear rank deficiency. Try a "
            "tolerance with refine=True, a larger {max_cover_size}, or more columns for each latent",
            strongest,
        )
    yield Note("{}: {}.", subject, reason)

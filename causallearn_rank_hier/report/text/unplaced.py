"""The notes on why a graph has no latent, or a column no edge."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...data import Sample
from ...graph.structure import Structure
from ...support.notes import Note


def why_unplaced(structure: Structure, sample: Sample | None, measured_edges: bool) -> Iterator[str]:
    graph, loose = structure.graph, structure.named(structure.loose_columns)
    if graph.has_measured_edges and not graph.latents:
        kind = "equivalence class" if graph.shared else "CPDAG, as pc would give"
        yield f"No latent variable was found: edges between the columns do better. The graph is their {kind}."
    if not loose:
        return
    subject: str = Note("No edge was found for {!n:5000}", loose)
    if len(loose) == len(structure.columns):
        subject = "No latent variable was found"
    if sample is None:
        yield Note("{}: the rank test shows no deficiency of at most {max_cover_size}.", subject)
        return
    others = np.abs(sample.corr - np.eye(len(sample.corr)))
    for own in sample.nominal:
        others[np.ix_(own.dummies, own.dummies)] = 0.0
        others[own.dummies[0]] = others[list(own.dummies)].max(axis=0)
    strongest = others[structure.rows(structure.loose_columns)].max()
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

"""Fit a found graph to other rows, which are read and correlated as the first ones were."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data import Sample
from ..data.checks import listing
from ..data.covariance import looks_like_covariance
from ..data.frames import own_labels, two_dimensional
from ..data.preparation import prepare
from ..model.fit import Fit
from ..model.likelihood import Estimate
from ..report.structure import Structure
from .refitting import column_order, fit_graph
from .settling import filled


def sample_of_rows(first: Sample, data: Any, causes: Collection[str], **options: Any) -> Sample:
    """`options` are those that say which cells and rows count."""
    data = two_dimensional(data)
    if looks_like_covariance(data):
        raise ValueError("data looks like a matrix, not rows. Pass it as cov=, with n_samples=.")
    rows = pd.DataFrame(
        first.read(data), data.index if isinstance(data, pd.DataFrame) else None, list(first.names)
    )
    if first.method.startswith("rank"):
        options |= {"correlation": "rank"} | ({} if "poly" in first.method else {"ordinal": []})
    elif first.scale:
        options["ordinal"] = [first.names[j] for j in first.scale.curves]
    return prepare(rows, causes=causes, **options)


def sample_of_matrix(first: Sample, cov: Any, n_samples: int | None) -> Sample:
    """A labelled matrix may have further columns, and any order."""
    if isinstance(cov, pd.DataFrame) and (labels := own_labels(cov)) and cov.shape[0] == cov.shape[1]:
        place = {str(label): j for j, label in enumerate(labels)}
        wanted = first.labels if first.labels and set(first.labels) <= set(place) else first.names
        if absent := [name for name in wanted if name not in place]:
            raise ValueError(f"The matrix lacks the columns {listing(absent)}. Add or rename them.")
        whole = prepare(cov=cov, n_samples=n_samples)
        own = [place[name] for name in wanted]
        cov = whole.corr[np.ix_(own, own)]
    return prepare(cov=cov, n_samples=n_samples, node_names=first.names)


def confirmed(structure: Structure, sample: Sample, first: Fit, begun: Estimate) -> Fit:
    """`begun` is the `first` fit. Each single latent keeps the sign that it has there."""
    if sample.unobserved:
        sample = filled(sample, column_order(structure), structure.graph, begun)
    fit = fit_graph(structure, sample, begun)
    signs = pd.Series(1.0, fit.weights.index)
    for cover in reversed(structure.flat.order):
        if len(members := structure.members(cover)) == 1:
            own = list(structure.named(structure.measures[cover]))
            agreement = (signs * fit.weights[members[0]] * first.weights[members[0]])[own].sum()
            signs[members[0]] = -1.0 if agreement < 0 else 1.0
    return replace(fit, weights=fit.weights.mul(signs, axis="index") * signs[fit.weights.columns] + 0.0)

"""Fit a found graph to a sample: the one that it came from, or other rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..data import Sample
from ..data.alerts import warn
from ..model.errors import Basis
from ..model.fit import Fit, as_estimate
from ..model.fitting import describe, final_estimate
from ..model.likelihood import Estimate, Observed
from ..model.parameters import has_least_noise
from ..report.basis import sample_basis
from ..report.structure import Structure

COLLINEAR = 10**0.5  # a larger standardised weight needs a variance inflation above the customary limit of 10


def fit_graph(structure: Structure, sample: Sample, previous: Estimate | None) -> Fit:
    basis = sample_basis(sample)
    own = basis.reordered(column_order(structure))
    estimate = final_estimate(Observed(own.corr, own.n, unobserved=own.unobserved), structure.graph, previous)
    places = [place for node in estimate.layout.rows for place in structure.places[node]]
    names = [structure.names[place] for place in places]
    fit = describe(estimate, basis, names, np.argsort(places).tolist(), structure.measures)
    warn(_alerts(fit, estimate, structure))
    return fit


def estimate_of(fit: Fit, structure: Structure, sample: Sample) -> tuple[Estimate, Basis]:
    """The fit in the search's own order of columns."""
    basis = sample_basis(sample).reordered(column_order(structure))
    return as_estimate(fit, structure.graph, structure.places, basis), basis


def alerts_of(fit: Fit, structure: Structure, sample: Sample) -> list[str]:
    """The warnings that fitting gave."""
    return list(_alerts(fit, estimate_of(fit, structure, sample)[0], structure))


def column_order(structure: Structure) -> list[int]:
    return [structure.places[v][0] for v in range(structure.graph.n_measured)]


def _alerts(fit: Fit, estimate: Estimate, structure: Structure) -> Iterator[str]:
    if vanishing := structure.named(np.flatnonzero(has_least_noise(estimate)).tolist()):
        yield (
            f"The noise variance of {', '.join(map(repr, vanishing))} went to zero in the fit (a Heywood "
            "case), so its weights are not to be trusted. More rows help, and so do more children "
            "for its parents. A column that causes the others belongs in causes=."
        )
    if blurred := fit.weights.index[fit.weights.abs().max(axis="columns") > COLLINEAR].tolist():
        yield (
            f"The parents of {', '.join(map(repr, blurred))} are nearly the same variable, so their "
            "weights are not to be trusted one by one. More rows help. If they are scales, merge them."
        )

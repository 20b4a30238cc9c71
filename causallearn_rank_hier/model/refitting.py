"""Fit a found graph to a sample: the one that it came from, or other rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..data import Sample
from ..data.unobserved import as_flags, left_free
from ..graph.covers import CoverGraph
from ..graph.model import Model
from ..support.matrices import Floats
from ..support.notes import Note, warn
from .basis import Basis, sample_basis
from .fit import Fit, as_estimate
from .fitting import describe, final_estimate
from .likelihood import Estimate, Observed, maximise
from .parameters import has_least_noise
from .proper import proper
from .start import start

MOST_SWEEPS = 200
SETTLED = 0.002  # the fall in chi-square in one sweep; the fits in between are as precise as this
COLLINEAR = 10**0.5  # a larger standardised weight needs a variance inflation above the customary limit of 10


def fit_graph(model: Model, sample: Sample, previous: Estimate | None) -> Fit:
    basis = sample_basis(sample)
    own = basis.reordered(model.order)
    estimate = final_estimate(Observed(own.corr, own.n, unobserved=own.unobserved), model.graph, previous)
    estimate = proper(estimate)
    places = [place for node in estimate.layout.rows for place in model.places[node]]
    names = [model.names[place] for place in places]
    influences = sample.influences() if sample.influences else None
    fit = describe(estimate, basis, names, np.argsort(places).tolist(), model.measures, influences)
    warn(_alerts(fit, estimate, model))
    return fit


def estimate_of(fit: Fit, model: Model, sample: Sample) -> tuple[Estimate, Basis]:
    """The fit in the search's own order of columns."""
    basis = sample_basis(sample).reordered(model.order)
    return as_estimate(fit, model.graph, model.places, basis), basis


def alerts_of(fit: Fit, model: Model, sample: Sample) -> list[str]:
    """The warnings that fitting gave."""
    return list(_alerts(fit, estimate_of(fit, model, sample)[0], model))


def _alerts(fit: Fit, estimate: Estimate, model: Model) -> Iterator[str]:
    if vanishing := model.named(np.flatnonzero(has_least_noise(estimate)).tolist()):
        yield (
            Note(
                "The noise variance of {!n:5000} went to zero in the fit (a Heywood case), so its weights "
                "are not to be trusted. More rows help, and so do more children for its parents. A column "
                "that causes the others belongs in {causes=}.",
                vanishing,
            )
        )
    if collinear := fit.weights.index[fit.weights.abs().max(axis="columns") > COLLINEAR].tolist():
        yield (
            f"The parents of {', '.join(map(repr, collinear))} are nearly the same variable, so their "
            "weights are not to be trusted one by one. More rows help. If they are scales, merge them."
        )


def confirmed(model: Model, sample: Sample, first: Fit, begun: Estimate) -> Fit:
    """`begun` is the `first` fit. Each single latent keeps the sign that it has there."""
    if sample.unobserved:
        sample = filled(sample, model.order, model.graph, begun)
    fit = fit_graph(model, sample, begun)
    signs = pd.Series(1.0, fit.weights.index)
    for cover in reversed(model.flat.order):
        if len(members := model.members(cover)) == 1:
            own = list(model.named(model.measures[cover]))
            agreement = (signs * fit.weights[members[0]] * first.weights[members[0]])[own].sum()
            signs[members[0]] = -1.0 if agreement < 0 else 1.0
    return replace(fit, weights=fit.weights.mul(signs, axis="index") * signs[fit.weights.columns] + 0.0)


def filled(sample: Sample, order: list[int], graph: CoverGraph, estimate: Estimate | None) -> Sample:
    """With the correlations that the graph implies for the pairs that were never observed together."""
    p, block = len(order), np.ix_(order, order)
    corr, whole = sample.corr[block], np.empty_like(sample.corr)
    fit, before = start(Observed(corr, sample.n_effective), graph, estimate), np.inf

    def refit(corr: Floats) -> Floats | None:
        nonlocal fit, before
        observed = Observed(corr, sample.n_effective)
        fit = maximise(Estimate(observed, fit.layout, fit.weights, fit.noise), SETTLED)
        gain, before = before - fit.chi2, fit.chi2
        return fit.implied[:p, :p] if gain > SETTLED else None

    whole[block] = left_free(corr, as_flags(sample.unobserved, order), refit, MOST_SWEEPS)
    return replace(sample, corr=whole)

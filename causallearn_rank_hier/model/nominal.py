"""Between a result that speaks of nominal causes, and its fit, which has a weight for each dummy."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data import Sample
from ..data.nominal import all_dummies
from ..graph.dummies import Dummies
from ..graph.model import Model
from .fit import Fit


def dummies_of(sample: Sample, order: Sequence[int]) -> Dummies:
    """Column `order[i]` is node `i`. The further dummies are last in both."""

    return Dummies((list(order).index(own.dummies[0]), *own.dummies[1:]) for own in sample.nominal)


def as_fitted(model: Model, sample: Sample | None) -> Model:
    """With the dummies in place of each nominal cause."""
    if not (sample and sample.nominal):
        return model
    dummies = dummies_of(sample, model.order)
    p, shift = model.graph.n_measured, len(dummies.further)
    places = {v: [i + shift * (i >= p) for i in own] for v, own in model.places.items()}
    return replace(
        model,
        graph=dummies.spread(model.graph),
        names=[*sample.names, *model.names[p:]],
        places=places | {v: [v] for v in dummies.further},
        dummies=dummies,
    )


def as_shown(fit: Fit, sample: Sample) -> Fit:
    """The weight of a nominal cause is the standard deviation of what its dummies add (Heise, 1972)."""
    if not sample.nominal:
        return fit
    weights, names = fit.weights.copy(), sample.names
    for own in sample.nominal:
        labels = [names[j] for j in own.dummies]
        if labels[0] in weights:
            slopes, among = weights[labels].to_numpy(), sample.corr[np.ix_(own.dummies, own.dummies)]
            weights[labels[0]] = np.sqrt((slopes @ among * slopes).sum(axis=1))
    further, renamed = list(names[len(sample.variables) :]), dict(zip(names, sample.variables))
    weights = weights.drop(index=further, columns=further, errors="ignore")
    dummies = {names[j] for j in all_dummies(sample.nominal)}
    return replace(
        fit,
        weights=weights.rename(index=renamed, columns=renamed),
        noise_variances=fit.noise_variances.drop(further).rename(index=renamed),
        shared_noise={pair: r for pair, r in fit.shared_noise.items() if dummies.isdisjoint(pair)},
    )

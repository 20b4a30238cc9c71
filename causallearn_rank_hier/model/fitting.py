"""Fit the final graph, and describe the estimate as a `Fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.linalg.lapack import dpstrf
from scipy.special import chdtrc

from ..graph.covers import CoverGraph
from ..support.matrices import Floats, block, identity
from .basis import Basis
from .errors import from_influences
from .fit import Fit
from .layout import Layout
from .likelihood import Estimate, Observed, information, maximise
from .parameters import standard_errors
from .start import quick_start, start

MOST_COLUMNS_FOR_MORE_STARTS = 400
WARMING_STEPS = 5  # each removes about half of the chi-square that can be removed
SIGN_DIGITS = 3  # weights that agree this far are tied, since the fit does not settle further digits


def final_estimate(observed: Observed, graph: CoverGraph, previous: Estimate | None) -> Estimate:
    """A likelihood with latents can have several peaks, so a poor fit gets further starts."""
    df = max(graph.n_measured * (graph.n_measured + 1) // 2 - graph.n_parameters, 1)
    flat = graph.flattened()
    is_large = graph.n_measured > MOST_COLUMNS_FOR_MORE_STARTS
    best = start(observed, graph, previous) if previous or not is_large else warmed_up(observed, graph)
    # Six digits of a large chi-square are enough, and its last ones take many slow steps.
    best = maximise(best, precision=max(1e-4, 1e-6 * (previous.chi2 if previous else df)), steps=300)
    # Other members of the class give other guesses. After a search, one is enough to check its fit.
    roots = flat.order[::-1][:: max(len(flat.order) // 3, 1)][
        : int(graph.n_measured <= 100) if previous else 4
    ]
    for root in () if is_large else roots:
        if chdtrc(df, best.chi2) > 0.01:
            break
        guess = maximise(start(observed, flat.rooted_at(root)), precision=1.0, steps=5)
        other = maximise(start(observed, graph, guess), precision=1e-4, steps=300)
        best = other if other.chi2 < best.chi2 - 0.01 else best
    rng = np.random.default_rng(0)
    for _ in range(8 if previous is None and graph.latents and graph.n_measured <= 60 else 0):
        if chdtrc(df, best.chi2) > 1e-6:
            break
        plain = start(observed, graph, best)
        weights = plain.weights + rng.normal(0, 0.3, len(plain.weights))
        other = maximise(Estimate(observed, plain.layout, weights, plain.noise + 0.1), 1e-4, steps=300)
        best = other if other.chi2 < best.chi2 - 0.01 else best
    return best


def warmed_up(observed: Observed, graph: CoverGraph) -> Estimate:
    """Starting from an estimate is a step of EM. Far from the peak, those gain more for their time."""
    estimate = quick_start(observed, graph)
    for _ in range(WARMING_STEPS):
        estimate = start(observed, graph, estimate)
    return estimate


def describe(
    estimate: Estimate,
    basis: Basis,
    names: Sequence[str],
    order: Sequence[int],
    measures: Mapping[int, Sequence[int]],
    influences: Floats | None,
) -> Fit:
    """`names` go with the model's variables, and `order` lists those variables as the tables should.

    `basis` and `influences` have the tables' order. `measures` has the children that sign each latent node.
    """
    corr, unobserved, p = estimate.observed.cov, estimate.observed.unobserved, estimate.layout.n_measured
    parameters, counted = count_parameters(estimate.layout, unobserved), np.tril(~unobserved)
    df, residuals = int(counted.sum()) - parameters, (corr - estimate.implied[:p, :p])[counted]
    weights, noise = _standardised(estimate, measures)
    labels, graph = [names[i] for i in order], estimate.layout.graph
    sources = [*order[p:], *(i for i in order[:p] if i in graph.children)]
    place, (first, second) = np.argsort(order), estimate.layout.shared
    shared = estimate.shared_noise / np.sqrt(estimate.noise[first] * estimate.noise[second])
    pairs = sorted(zip(np.sort(place[estimate.layout.shared.T]).tolist(), shared.tolist()))
    index = pd.Index(labels)
    fit = Fit(
        **dict.fromkeys(("chi2", "pvalue", "rmsea", "cfi"), np.nan),
        df=df,
        srmr=float(np.sqrt(np.mean(residuals**2))),
        bic=float(basis.n * estimate.discrepancy + parameters * np.log(basis.n)),
        weights=pd.DataFrame(block(weights, list(order), sources), index, [names[i] for i in sources]),
        noise_variances=pd.Series(noise[list(order)], index=index.copy(), name="noise variance"),
        shared_noise={(labels[a], labels[b]): value for (a, b), value in pairs},
        _basis=basis,
    )
    spread = float(df)
    if influences is not None:
        errors, expected, spread = from_influences(own := fit._estimate(), influences)
        n = df / expected if df and expected > 0 else basis.n
        basis = basis._replace(n=n, errors=standard_errors(own, errors), df=len(influences) - 1)
    chi2 = basis.n * estimate.discrepancy
    excess = max(chi2 - df, 0.0)
    unrelated = max(-basis.n * np.linalg.slogdet(corr)[1] - (counted.sum() - p), excess)
    return replace(
        fit,
        chi2=float(chi2),
        pvalue=float(chdtrc(min(spread, df), chi2 * min(spread / df, 1.0))) if df else 1.0,
        rmsea=float(np.sqrt(excess / (df * basis.n))) if df else 0.0,
        cfi=float(1 - excess / unrelated) if unrelated else 1.0,
        _basis=basis,
    )


def count_parameters(layout: Layout, unobserved: NDArray[np.bool_]) -> int:
    """The rank of the Jacobian at a generic point, which leaves out scale, rotation and the unidentified."""
    rng = np.random.default_rng(0)
    fan_in = np.bincount(layout.targets, minlength=layout.n_variables)[layout.targets]
    weights = rng.uniform(0.5, 1.2, len(fan_in)) * rng.choice([-1, 1], len(fan_in)) / np.sqrt(fan_in)
    noise = rng.uniform(0.3, 0.6, layout.n_variables)
    weights = np.append(weights, rng.uniform(0.1, 0.25, len(layout.shared.T)) / _most_partners(layout))
    generic = Estimate(Observed(np.eye(layout.n_measured), 1), layout, weights, noise)
    if unobserved.any():
        products, sizes = _products_over_observed_pairs(generic, unobserved)
    else:
        products, sizes = generic.information, generic.information.diagonal()
    scale = 1 / np.sqrt(np.maximum(sizes, 1e-300))
    products *= scale
    products *= scale[:, None]
    return int(dpstrf(products.T, tol=1e-10, overwrite_a=1)[2])


def _products_over_observed_pairs(estimate: Estimate, unobserved: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Between the changes that the parameters make to the covariances, and each one's size over all pairs."""
    p, (u, v) = len(unobserved), estimate.pairs
    directions = np.concatenate([estimate.effects[:p], estimate.implied[:p]], axis=1)
    products = information(directions.T @ directions, u, v, u, v)
    sizes, first, second = products.diagonal().copy(), directions[:, u], directions[:, v]
    for i, others in enumerate(np.tril(unobserved)):
        changes = first[i] * second[others] + second[i] * first[others]
        products -= changes.T @ changes
    return products, sizes


def _most_partners(layout: Layout) -> int:
    return int(np.bincount(layout.shared.ravel(), minlength=1).max()) or 1


def _standardised(estimate: Estimate, measures: Mapping[int, Sequence[int]]) -> tuple[Floats, Floats]:
    """Members of a cover are made uncorrelated, and each latent points the way that its measures do."""
    layout = estimate.layout
    weights = np.zeros((layout.n_variables,) * 2)
    weights[layout.targets, layout.sources] = estimate.weights[: len(layout.targets)]
    noise = estimate.noise.copy()
    p = layout.n_measured
    weights[:p] /= np.sqrt(estimate.implied.diagonal()[:p, None])
    weights[:, :p] *= np.sqrt(estimate.implied.diagonal()[:p])
    noise[:p] /= estimate.implied.diagonal()[:p]
    for cover in reversed(layout.graph.order):
        rows = layout.rows[cover]
        total = block(estimate.implied, rows, rows)
        total += 1e-12 * (total.trace() or 1.0) * identity(len(rows))
        carried = weights[:, rows] @ total
        # The noise stays independent. Where that leaves a choice, the strongest member comes first.
        _, rotation = eigh(np.diag(noise[rows]) - 1e-7 * carried.T @ carried, total, check_finite=False)
        outgoing = carried @ rotation
        own = [row for child in sorted(measures[cover]) for row in layout.rows[child]]
        signs = _signs(outgoing[own] if own else outgoing)
        weights[:, rows] = outgoing * signs
        weights[rows] = (rotation * signs).T @ weights[rows]
        noise[rows] = noise[rows] @ rotation**2
    return weights + 0.0, noise


def _signs(weights: Floats) -> Floats:
    """Of each column's sum, or in a tie of its largest entry.

    Among equals the first row counts. Rows are in the search's order, which the user's does not affect.
    """
    sums = weights.sum(axis=0).round(SIGN_DIGITS)
    largest = weights[np.abs(weights).round(SIGN_DIGITS).argmax(axis=0), range(len(sums))]
    return np.where(np.where(sums == 0, largest, sums) < 0, -1.0, 1.0)

"""Weigh drawn DAGs again, by how far their correlations are from the estimate, given each one's errors.

They were drawn with one sample size for all. But a treatment's effect on a reliable scale can be known far
better than a path between two close ones, or far worse if whole schools were treated.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..support.matrices import Flags, Floats, Indices, inverses_among, upper_entries

MOST_VARIABLES = 12  # among more, few draws would be left, and the work grows with their fifth power
LEAST_KEPT = 0.05  # of the draws' worth, which leaves a probability an error of 0.035; weights are tempered
COOLING = 0.8  # of the weights' logs, in each step of that; finer steps would only take longer
ROWS_PER_VARIABLE = 5  # the customary least; with fewer, the errors that the estimate implies are far off
RIDGE = 1e-10  # of a variance; far above rounding error


def reweighed(dags: Flags, centre: Floats, corr: Floats, errors: Floats, n: float) -> Indices:
    """The draws to keep, some of them several times.

    `dags` are `[draw, effect, cause]`, and were drawn for `n` rows with the correlations `centre`.
    """
    if len(corr) > min(MOST_VARIABLES, n / ROWS_PER_VARIABLE):
        return np.arange(len(dags))
    _, first, of_draw = np.unique(dags @ (1 << np.arange(len(corr))), True, True, axis=0)
    weights = _regressions(dags[first], centre)
    noise = centre.diagonal() - (weights * centre).sum(axis=2)
    plain = n * (np.log(noise).sum(axis=1) - np.linalg.slogdet(centre)[1])
    # Least squares overstate chi-square, by as much as they do with the errors that the draws assumed.
    given = (corr, errors), (centre, _normal_errors(centre) / np.sqrt(n))
    own, assumed = _distances(dags[first], weights, noise, given)
    gain = (plain - own * (plain + 1) / (assumed + 1)) / 2
    shares = np.exp(gain - gain.max())[of_draw.ravel()]
    while shares.sum() ** 2 < LEAST_KEPT * len(shares) * (shares @ shares):
        shares = np.exp((gain := COOLING * gain) - gain.max())[of_draw.ravel()]
    return np.searchsorted(shares.cumsum() / shares.sum(), (np.arange(len(dags)) + 0.5) / len(dags))


def _regressions(dags: Flags, corr: Floats) -> Floats:
    masks, family = np.unique(dags @ (1 << np.arange(len(corr))), return_inverse=True)
    sets = masks[:, None] >> np.arange(len(corr)) & 1 > 0
    weights = corr @ inverses_among(corr, sets)
    return np.asarray(weights[family.reshape(dags.shape[:2]), np.arange(len(corr))])


def _distances(
    dags: Flags, weights: Floats, noise: Floats, given: Sequence[tuple[Floats, Floats]]
) -> Iterator[Floats]:
    """For each `given` estimate with its errors: the DAGs' least squares, after one step from the weights."""
    (i, j), count, own = upper_entries(noise.shape[1], 1), len(dags), np.arange(len(dags))[:, None]
    effects = np.linalg.inv(np.eye(noise.shape[1]) - weights)
    effects /= np.sqrt((effects**2 * noise[:, None]).sum(axis=2))[..., None]
    implied = effects * noise[:, None] @ effects.transpose(0, 2, 1)
    edges = np.argsort(~dags.reshape(count, -1), axis=1, kind="stable")[:, : dags.sum(axis=(1, 2)).max()]
    b, a = np.divmod(edges, noise.shape[1])
    u, v, fitted = effects[own, :, b] * dags[own, b, a, None], implied[own, a], implied[:, i, j]
    slopes = (
        u[..., i] * v[..., j] + u[..., j] * v[..., i] - fitted[:, None] * ((u * v)[..., i] + (u * v)[..., j])
    )
    for corr, errors in given:
        among = errors[:, i, j].T @ errors[:, i, j]
        whitener = np.linalg.inv(np.linalg.cholesky(among + RIDGE * among.trace() * np.eye(len(i)))).T
        white, left = slopes @ whitener, (corr[i, j] - fitted) @ whitener
        curvature, pull = white @ white.transpose(0, 2, 1), white @ left[..., None]
        curvature += np.eye(edges.shape[1]) * (RIDGE * curvature + RIDGE)
        yield (left**2).sum(axis=1) - (pull * np.linalg.solve(curvature, pull)).sum(axis=(1, 2))


def _normal_errors(corr: Floats) -> Floats:
    """Matrices whose squares sum to the covariance of the correlations in one normal row."""
    root = np.linalg.cholesky(corr).T
    products = (root[:, None, :, None] * root[None, :, None, :]).reshape(-1, *corr.shape)
    variances = products.diagonal(0, 1, 2)
    return (
        products + products.transpose(0, 2, 1) - corr * (variances[..., None] + variances[:, None])
    ) / np.sqrt(2)

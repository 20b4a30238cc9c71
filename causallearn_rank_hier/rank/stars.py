"""Fit many stars at once: models of one cover, whose neighbours are blocks with any noise within them."""

import numpy as np
from scipy.linalg.lapack import dsygv

from ..support.matrices import Floats, Indices, inverse
from .kernel import transposed

MOST_STEPS = 6
DAMPING = 1e-3  # on the scale of the log of the noise, so that a variance near zero stays there
LEAST_KEPT = 0.3  # of a noise variance, in one step
MOST_CORRELATED = 0.99  # keeps the noise within a block from becoming singular


def noise_of_blocks(cov: Floats, blocks: Indices) -> Floats:
    """A first guess: what the other blocks leave unexplained. `blocks` labels the variables."""
    return inverse(inverse(cov) * (blocks[:, None] == blocks))


def leading_components(cov: Floats, noise: Floats, size: int) -> Floats:
    """A row of weights for each of the sums that show a cover of this size best. Each has variance 1."""
    variances, vectors, _ = dsygv(cov, noise)
    return (vectors[:, -size:] / np.sqrt(variances[-size:])).T


def star_discrepancies(cov: Floats, sizes: Indices, blocks: Indices, precision: float) -> Floats:
    """For each matrix in the stack `cov`, with a cover of its size.

    Given the noise, the best weights follow from an eigenproblem. So only the noise takes scoring steps.
    Where the fit is very bad, they may stop short of the best.
    """
    is_within = blocks[:, None] == blocks
    i, j = np.nonzero(np.triu(is_within))
    every, own = np.arange(len(blocks)), np.arange(len(i))
    whitener = np.linalg.inv(np.linalg.cholesky(cov))
    noise = np.linalg.inv(transposed(whitener) @ whitener * is_within)  # as in `noise_of_blocks`
    is_left = every >= sizes[:, None]
    least, going = np.full(len(cov), np.inf), np.arange(len(cov))
    for step in range(MOST_STEPS + 1):
        shares, vectors = np.linalg.eigh(whitener @ noise @ transposed(whitener))
        shares = np.where(is_left, np.maximum(shares, 1e-9), 1.0)
        discrepancy = (1 / shares + np.log(shares) - 1).sum(axis=1)
        goes_on = np.abs(least[going] - discrepancy) > precision
        least[going] = np.minimum(least[going], discrepancy)
        if step == MOST_STEPS or not goes_on.any():
            break
        going, whitener, noise, is_left, shares, vectors = (
            stack[goes_on] for stack in (going, whitener, noise, is_left, shares, vectors)
        )
        left = transposed(whitener) @ vectors * is_left[:, None, :]
        plain, slope = left @ transposed(left), left * (1 - shares)[:, None, :] @ transposed(left)
        first, second, variances = plain[:, i], plain[:, j], noise[:, every, every]
        information = first[:, :, i] * second[:, :, j] + first[:, :, j] * second[:, :, i]
        information[:, own, own] += DAMPING / (variances[:, i] * variances[:, j])
        change = np.linalg.solve(information, slope[:, i, j, None])[:, :, 0]
        noise[:, i, j] += change
        noise[:, j, i] += change
        variances = np.maximum(noise[:, every, every], LEAST_KEPT * variances)
        most = MOST_CORRELATED * np.sqrt(variances[:, :, None] * variances[:, None, :])
        noise = np.minimum(np.maximum(noise, -most), most)
        noise[:, every, every] = variances
    return least

"""How clearly a partition stands out. It needs no model that real data would reject."""

import numpy as np
from scipy.special import entr

from ...support.matrices import Floats
from .constants import Fitted
from .lines import Labels, unit_rows


def common_distances(corr: Floats) -> Floats:
    """One less the absolute correlation of what two columns would be without their own noise."""
    reduced = corr - np.diag(1 / np.linalg.inv(corr).diagonal())
    strengths, vectors = np.linalg.eigh(reduced)
    common = unit_rows(vectors * np.sqrt(np.maximum(strengths, 0)))
    return distances(common @ common.T)


def distances(corr: Floats) -> Floats:
    return np.maximum(1 - np.abs(corr), 0) * (1 - np.eye(len(corr)))


def silhouettes(distance: Floats, labels: Labels) -> Floats:
    """For each variable, from -1 to 1: how much nearer it is to its own group than to the next."""
    sizes, everyone = np.bincount(labels), np.arange(len(labels))
    if len(sizes) == 1:
        return np.zeros(len(labels))
    totals = distance @ np.eye(len(sizes))[labels]
    own = totals[everyone, labels] / np.maximum(sizes[labels] - 1, 1)
    totals[everyone, labels] = np.inf
    other = (totals / sizes).min(axis=1)
    return (sizes[labels] > 1) * (other - own) / np.maximum(np.maximum(own, other), 1e-12)


def clarity(distance: Floats, labels: Labels, fitted: Fitted) -> float:
    """The mean silhouette, less where groups are small or uneven. A single group has 0."""
    sizes = np.bincount(labels)
    # Similar wording makes any two items close, so a variable's first companions prove little.
    companions = sizes[labels] - 1
    trust = companions / np.maximum(companions + fitted.chance_companions, 1e-12)
    unevenness = np.log(len(sizes)) - entr(sizes / len(labels)).sum()
    return round(float(np.mean(trust * silhouettes(distance, labels)) - fitted.unevenness * unevenness), 9)


def modularity(ties: Floats, labels: Labels) -> float:
    """Newman's: the share of all ties that lies inside groups, less the share that chance would put there."""
    membership = np.eye(labels.max() + 1)[labels]
    shares = membership.T @ ties @ membership / ties.sum()
    return round(float(shares.trace() - np.square(shares.sum(axis=0)).sum()), 9)

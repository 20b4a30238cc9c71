"""Make the partitions keep the clusters that the user knows."""

from collections.abc import Sequence

import numpy as np

from ...support.matrices import Floats
from .constants import FEWEST_IN_SCALE
from .factors import components
from .lines import Labels, members, renumbered


def scales_around(corr: Floats, found: Labels, known: Sequence[Labels]) -> Labels:
    """Each known cluster is a scale. It takes in the columns that were found together with most of it."""
    labels, first = found.copy(), found.max() + 1
    for i, cluster in enumerate(known):
        labels[cluster] = first + i
    numbered = renumbered(labels)
    closeness = np.abs(corr @ components(corr, numbered)[:, [numbered[own[0]] for own in known]]).round(10)
    for group, own in enumerate(members(found)):
        rest = own[labels[own] < first]
        hosts = [i for i, cluster in enumerate(known) if np.mean(found[cluster] == group) > 1 / 2]
        if hosts or len(rest) < FEWEST_IN_SCALE:
            choices = np.array(hosts or range(len(known)))
            labels[rest] = first + choices[closeness[np.ix_(rest, choices)].argmax(axis=1)]
    return renumbered(labels)


def facets_around(facets: Labels, known: Sequence[Labels]) -> Labels:
    """Facets that would divide a known cluster are one."""
    for cluster in known:
        facets = np.where(np.isin(facets, facets[cluster]), facets[cluster[0]], facets)
    return renumbered(facets)

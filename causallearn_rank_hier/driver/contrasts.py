"""Search with nominal causes. The search sees contrasts between their categories, as ordinary causes.

Dummies are correlated, and depend on which category comes first. The contrasts are uncorrelated, and the
first of each cause explains the most, so the labels do not matter and an effect is not spread thin.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data import Sample
from ..graph.dummies import Dummies
from ..search.base.rivalry import Met
from ..search.finish import Outcome
from ..search.knowledge.rejection import Rejected
from ..search.knowledge.rules import Knowledge


def with_contrasts(sample: Sample) -> Sample:
    if not sample.nominal:
        return sample
    corr, mix = sample.corr, np.eye(len(sample.corr))
    others = np.setdiff1d(range(len(corr)), [j for own in sample.nominal for j in own.dummies])
    for own in sample.nominal:
        block = np.ix_(own.dummies, own.dummies)
        whitener = np.linalg.inv(np.linalg.cholesky(corr[block]))
        axes = np.linalg.svd(whitener @ corr[list(own.dummies)][:, others])[0]
        mix[block] = axes.T @ whitener
    turned = mix @ corr @ mix.T
    return replace(sample, corr=(turned + turned.T) / 2)


def searched_by_contrasts(
    search: Callable[[Knowledge], Outcome], knowledge: Knowledge, dummies: Dummies
) -> Outcome:
    """The outcome's graph has the same edges for all dummies of a cause."""
    outcome, source = search(knowledge.of_dummies(dummies)), knowledge.sources(dummies)
    rejected = (Rejected(kind, tuple(source[v] for v in nodes)) for kind, nodes in outcome.rejected)
    # Of a contrast, the search without the knowledge cannot know that it is a cause.
    rejected = (
        own for own in rejected if own.kind == "required" or dummies.groups.keys().isdisjoint(own.nodes)
    )
    graph = dummies.spread(dummies.merged(outcome.graph))
    return replace(outcome, graph=graph, estimate=None, rejected=tuple(sorted(set(rejected))))


def merged(outcome: Outcome, knowledge: Knowledge | None, dummies: Dummies) -> Outcome:
    """With one node for each cause."""
    if not dummies.groups:
        return outcome
    graph = dummies.merged(outcome.graph)
    rivals: dict[int, Met | None] = {graph.signature: None}
    for one in outcome.rivals or ():
        own = dummies.merged(one.graph)
        rivals.setdefault(own.signature, one._replace(graph=own))
    return replace(outcome, graph=graph, knowledge=knowledge, rivals=tuple(filter(None, rivals.values())))

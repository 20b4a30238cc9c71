"""Search with nominal causes.

The search sees each cause as one column: the contrast between its categories that explains the most. The
other contrasts are held fixed, so they cannot pass for a path or a latent. One contrast can miss an effect,
and was chosen for the very correlations that it shows, so the average over graphs then takes all dummies.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...data import Sample
from ...data.checks import to_correlation
from ...graph.covers import CoverGraph
from ...graph.dummies import Dummies
from ...graph.hierarchy import Hierarchy
from ...graph.knowledge import Knowledge
from ..base.outcome import Outcome


def with_one_contrast(sample: Sample) -> Sample:
    if not sample.nominal:
        return sample
    corr, mix, p = sample.corr, np.eye(len(sample.corr)), len(sample.variables)
    others = np.setdiff1d(range(p), [own.dummies[0] for own in sample.nominal])
    for own in sample.nominal:
        block = np.ix_(own.dummies, own.dummies)
        whitener = np.linalg.inv(np.linalg.cholesky(corr[block]))
        mix[block] = np.linalg.svd(whitener @ corr[list(own.dummies)][:, others])[0].T @ whitener
    turned = mix @ corr @ mix.T
    left = turned[:p, :p] - turned[:p, p:] @ np.linalg.solve(turned[p:, p:], turned[p:, :p])
    kept = 1 - (len(corr) - p) / sample.n_rows
    return replace(
        sample,
        corr=to_correlation(left),
        names=sample.variables,
        n_effective=kept * sample.n_effective,
        n_attenuated=kept * sample.n_attenuated,
        reliability=1 / (1 + (1 / sample.reliability[:p] - 1) / left.diagonal()),
        unobserved=tuple(pair for pair in sample.unobserved if max(pair) < p),
        nominal=(),
    )


def searched_with_nominal(
    search: Callable[[Sample, Knowledge], Outcome],
    sample: Sample,
    order: list[int],
    knowledge: Knowledge,
    dummies: Dummies,
) -> Outcome:
    """`knowledge` is of the causes. The outcome's graph has their dummies, until it is `merged`."""
    contrasts = Dummies([v] for v in dummies.groups)
    outcome = _with_room(search(with_one_contrast(sample), knowledge.of_dummies(contrasts)), dummies)
    graph = contrasts.merged(outcome.graph)  # without any edge between two nominal causes
    rivals = tuple(one._replace(graph=contrasts.merged(one.graph)) for one in outcome.rivals or ())
    # The search without the knowledge takes a contrast for a score, which anything may cause.
    rejected = (
        own
        for own in outcome.rejected
        if own.kind == "required" or dummies.groups.keys().isdisjoint(own.nodes)
    )
    return replace(
        outcome,
        graph=dummies.spread(graph),
        estimate=None,
        rivals=rivals,
        rejected=tuple(rejected),
        knowledge=knowledge.of_dummies(dummies),
    )


def _with_room(outcome: Outcome, dummies: Dummies) -> Outcome:
    """The latents make way for the numbers of the further dummies."""
    graph, levels = outcome.graph, outcome.hierarchy
    new = {v: v + len(dummies.further) * (v >= graph.n_measured) for v in graph.size}
    if levels:
        levels = Hierarchy(frozenset(new[v] for v in levels.top), {new[v]: t for v, t in levels.tier.items()})
    named = {new[v]: name for v, name in outcome.named.items()}
    nodes = CoverGraph.of(graph.n_measured, {new[v]: k for v, k in graph.size.items()}, [])
    nodes = replace(nodes, host={new[v]: new[u] for v, u in graph.host.items()}, shared=graph.shared)
    graph = graph.mapped(
        lambda edge: [(new[edge[0]], new[edge[1]])] if new.keys() >= set(edge) else [], nodes
    )
    return replace(outcome, graph=graph, hierarchy=levels, named=named)

"""Search with nominal causes.

1. The search sees each cause as one column: the contrast between its categories that explains the most.
   The other contrasts are held fixed, so they cannot pass for a path or a latent.
2. All dummies together then decide what the cause acts on, since one contrast can miss an effect, and was
   chosen for the very correlations that it shows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ...data import Sample
from ...data.checks import to_correlation
from ...graph.covers import CoverGraph
from ...graph.dummies import Dummies
from ...graph.extension import Edge
from ...graph.hierarchy import Hierarchy
from ...graph.knowledge import Knowledge, Rules
from ...graph.model import RunnerUp
from ...model.basis import sample_basis
from ...model.errors import MOST_PARAMETERS, Errors, Standardised
from ...model.fitting import final_estimate
from ...model.likelihood import Observed
from ..base.outcome import Outcome
from ..score.scored import FITS_AT
from ..structure.weighing import WEIGHING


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
    found = contrasts.merged(outcome.graph)  # without any edge between two nominal causes
    verdicts = _verdicts(found, sample, order, knowledge.on(found), dummies, outcome.tolerance)
    graph = _mended(found, verdicts)
    rivals: dict[int, RunnerUp | None] = {graph.signature: None}
    for one in outcome.rivals or ():
        own = _mended(contrasts.merged(one.graph), _for_rival(verdicts, found, one.graph))
        rivals.setdefault(own.signature, one._replace(graph=own))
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
        rivals=tuple(filter(None, rivals.values())),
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


def _verdicts(
    graph: CoverGraph, sample: Sample, order: list[int], rules: Rules, dummies: Dummies, tolerance: float
) -> dict[Edge, bool]:
    """Whether each edge that a cause could have is there, by Wald's test in a graph that has them all."""
    edges = sorted(set(_possible_edges(graph, rules, dummies)) - rules.required)
    whole = dummies.spread(_mended(graph, dict.fromkeys(edges, True)))
    if not edges or whole.n_parameters > MOST_PARAMETERS:
        return {}
    basis = sample_basis(sample).reordered(order)
    estimate = final_estimate(Observed(basis.corr, basis.n, unobserved=basis.unobserved), whole, None)
    layout, (weights, gradient) = estimate.layout, Standardised(estimate).weights()
    # Misfit reaches the constructs through the noise of their items.
    is_item = np.array([v in whole.leaves for v in range(whole.n_measured)])
    errors = Errors(
        estimate, basis, WEIGHING.residual_spread * tolerance * estimate.noise[: whole.n_measured] * is_item
    )
    verdicts = {}
    for a, b in edges:
        own = np.isin(layout.sources, dummies.groups[a]) & np.isin(layout.targets, layout.rows[b])
        if errors.identifies(gradient[own]).all():
            root = errors.root(gradient[own])
            statistic = weights[own] @ np.linalg.lstsq(root @ root.T, weights[own], rcond=None)[0]
            verdicts[a, b] = bool(chdtrc(own.sum(), statistic) < FITS_AT / len(edges))
    return verdicts


def _possible_edges(graph: CoverGraph, rules: Rules, dummies: Dummies) -> Iterator[Edge]:
    """Those that were found, and those to any single latent or column that measures no other."""

    def stands_alone(v: int) -> bool:
        above = graph.latent_parents(v)
        return (
            not above or v in graph.latents and all(min(graph.children[u]) < graph.n_measured for u in above)
        )

    nested = {*graph.host, *graph.host.values()}
    for a in dummies.groups:
        for b in graph.size.keys() - nested - dummies.groups.keys():
            if graph.size[b] == 1 and (a in graph.parents[b] or stands_alone(b) and not rules.forbids(a, b)):
                yield a, b


def _mended(graph: CoverGraph, verdicts: Mapping[Edge, bool]) -> CoverGraph:
    dropped = {edge for edge, is_there in verdicts.items() if not is_there}
    graph = graph.without(dropped)
    for a, b in verdicts.keys() - dropped:
        graph = graph.changed({b: graph.parents[b] | {a}})
    roles = {edge: role for edge, role in graph.roles.items() if edge not in dropped}
    return replace(graph, settled=graph.settled.union(verdicts) - dropped, roles=roles)


def _for_rival(verdicts: Mapping[Edge, bool], found: CoverGraph, rival: CoverGraph) -> dict[Edge, bool]:
    """Those on the columns, and on the latents that have the same columns in both graphs."""

    def columns(graph: CoverGraph, v: int) -> tuple[int, ...]:
        return (v,) if v < graph.n_measured else (-1, *(u for u in graph.children[v] if u < graph.n_measured))

    same = {columns(rival, v): v for v in rival.size if columns(rival, v) != (-1,) and not rival.host}
    return {
        (a, same[own]): is_there
        for (a, b), is_there in verdicts.items()
        if (own := columns(found, b)) in same
    }

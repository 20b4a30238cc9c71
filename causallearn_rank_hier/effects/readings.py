"""Other readings of the measured part of a graph that the data allow too, each with its probability."""

from dataclasses import replace
from itertools import combinations
from math import log

import numpy as np
from scipy.special import expit

from ..graph.hierarchy import Hierarchy
from ..graph.knowledge import Knowledge
from ..graph.model import Model
from ..model.likelihood import NOISE_FLOOR, Estimate
from ..search.dags.learner import Learner
from ..support.matrices import block
from .constants import Averaging
from .free_fit import open_nodes

LEAST_SHARE = 0.01  # of a reading that is drawn from; a smaller one would move no interval
FEW_ITEMS = 3  # any correlations of so many fit one latent, and so say nothing for it
TIE = 6.0  # the customary difference in BIC from which evidence is strong


def without_domains(model: Model, averaging: Averaging) -> list[tuple[float, Model]]:
    """Paths alone among the scales, if the domains won only narrowly."""
    share = 0.0 if model.lead_of_domains is None else float(expit(-model.lead_of_domains / averaging.lead))
    if share < LEAST_SHARE:
        return []
    graph = model.graph.changed({}, dict.fromkeys(model.hierarchy.tier, 0))
    graph = graph.changed({v: parents.intersection(graph.size) for v, parents in graph.parents.items()})
    return [
        (share, replace(model, graph=graph, hierarchy=Hierarchy(frozenset(graph.latents), {}), directions=()))
    ]


def without_thin_latents(model: Model, fitted: Estimate, room: int) -> list[tuple[float, Model]]:
    """Paths among a latent's few items, if they fit alike. That adds `room` open nodes at most."""
    graph, nodes, p = model.graph, open_nodes(model), model.graph.n_measured
    knowledge = model.knowledge or Knowledge(p, np.zeros((p, p), bool))
    free = set(nodes).intersection(graph.latents).difference(knowledge.latents_in(graph), graph.host.values())
    items = {v: [u for u in graph.children[v] if u not in nodes] for v in sorted(free) if graph.size[v] == 1}
    thin = [
        v
        for v, own in items.items()
        if len(own) <= FEW_ITEMS and all(u < p and graph.parents[u] == {v} and u in graph.leaves for u in own)
    ]
    leads = {v: _lead(fitted, [u for u in nodes if u != v], v, items[v]) for v in thin}
    if not (
        tied := sorted((v for v in thin if leads[v] < TIE), key=leads.__getitem__)[: room // (FEW_ITEMS - 1)]
    ):
        return []
    parents = {v: set(own).difference(tied) for v, own in graph.parents.items()}
    for a, b in (pair for v in tied for pair in combinations(items[v], 2) if not graph.shares_noise(*pair)):
        parents[b].add(a)
    knowledge = replace(knowledge, observed=knowledge.observed.union(*map(items.__getitem__, tied)))
    other = replace(model, graph=graph.changed(parents, dict.fromkeys(tied, 0)), knowledge=knowledge)
    other = replace(other, hierarchy=replace(model.hierarchy, top=model.hierarchy.top.difference(tied)))
    # The search chose the latents, so they are at least as likely.
    return [(float(expit(-max(leads[tied[0]], 0.0) / 2)), other)]


def _lead(fitted: Estimate, others: list[int], latent: int, items: list[int]) -> float:
    """In BIC, over the best DAG of its items and the other open nodes."""
    graph, n = fitted.layout.graph, fitted.observed.n
    rows = [row for v in (*others, *items) for part in graph.parts(v) for row in fitted.layout.rows[part]]
    least = NOISE_FLOOR * np.eye(len(rows))  # a latent may have no noise of its own
    cov, implied = block(fitted.moments, rows, rows) + least, block(fitted.implied, rows, rows) + least
    misfit = np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, cov)) - len(rows)
    count = sum(
        graph.size[a] * graph.size[b]
        for a, b in graph.edges
        if graph.outermost(b) in (latent, *others, *items)
    )
    (learner := Learner(cov, n, rows)).best(log(n), patience=2)
    return float(learner.least - n * (misfit - np.log(cov.diagonal()).sum()) - count * log(n))

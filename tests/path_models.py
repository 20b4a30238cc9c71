"""Results with exactly a given graph, for the tests of what reports make of a path model."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from causallearn_rank_hier import LatentHierarchy, RankTest
from causallearn_rank_hier.graph.covers import CoverGraph, Role
from causallearn_rank_hier.graph.hierarchy import Hierarchy
from causallearn_rank_hier.search.base.outcome import Outcome

LOADING = 0.7


def scales(*names, items=3):
    """`Stress` gets the items stress1, stress2 and stress3."""
    return {(name, f"{name.lower()}{i}"): LOADING for name in names for i in range(1, items + 1)}


def rows_with(corr, columns, n):
    draws = np.random.default_rng(0).normal(size=(n, len(columns)))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0]
    return pd.DataFrame(white @ np.linalg.cholesky(corr).T, columns=columns)


def table(weights, shared=(), n=2000):
    """Rows with exactly the correlations of these standardised weights. Names with a capital are latent."""
    names = list(dict.fromkeys(v for edge in weights for v in edge))
    direct = pd.DataFrame(0.0, names, names)
    for (a, b), weight in weights.items():
        direct.at[b, a] = weight
    effects = np.linalg.inv(np.eye(len(names)) - direct.to_numpy())
    noise = pd.DataFrame(np.diag(np.linalg.solve(effects**2, np.ones(len(names)))), names, names)
    for a, b in shared:
        noise.at[a, b] = noise.at[b, a] = 0.3 * np.sqrt(noise.at[a, a] * noise.at[b, b])
    columns = [v for v in names if not v[0].isupper()]
    corr = pd.DataFrame(effects @ noise.to_numpy() @ effects.T, names, names).loc[columns, columns]
    draws = np.random.default_rng(0).normal(size=(n, len(columns)))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0] * np.sqrt(n)
    return pd.DataFrame(white @ np.linalg.cholesky(corr).T, columns=columns)


def result(
    weights,
    *,
    domains=(),
    causes=(),
    secondary=(),
    shared=(),
    data=None,
    fitted=True,
    role=Role.CROSS_LOADING,
):
    """`domains` lists the scales of each domain. All other latents are on top."""
    data, domains = table(weights, shared) if data is None else data, dict(domains)
    columns = list(data)
    latents = list(dict.fromkeys(v for edge in weights for v in edge if v not in columns))
    node = {name: i for i, name in enumerate([*columns, *latents])}

    def numbered(edges):
        return frozenset((node[a], node[b]) for a, b in edges)

    graph = replace(
        CoverGraph.of(len(columns), {node[v]: 1 for v in latents}, numbered(weights)),
        settled=numbered(edge for edge in weights if edge[0] in causes),
        roles=dict.fromkeys(numbered(secondary), role),
        shared=frozenset(tuple(sorted(pair)) for pair in numbered(shared)),
    )
    top = frozenset(node[v] for v in latents if not any(v in own for own in domains.values()))
    hierarchy = Hierarchy(top, {node[v]: 1 + any(u in domains for u in own) for v, own in domains.items()})
    outcome = Outcome(graph, hierarchy=hierarchy, named={node[v]: v for v in latents})
    sample = RankTest(data).sample if fitted else None
    return LatentHierarchy(outcome.as_model(range(len(columns)), columns), sample)


def paths(cg):
    """The ends of each path that the summary lists, in its order."""
    listed = "".join(part for part in cg.summary().split("\n\n") if part.startswith("Paths, causes first"))
    return re.findall(r"(?m)^  (\S.*?) (?:->|--|=>) (.*?)(?:  |$)", listed)


# Two causes, a mediator that is one column, an outcome of two latents, and a cross-loading.
PATHS = {
    ("age", "Stress"): -0.3,
    ("treated", "Stress"): -0.4,
    ("treated", "Sleep"): 0.2,
    ("Stress", "coffee"): 0.5,
    ("Stress", "Mood"): -0.45,
    ("coffee", "Sleep"): -0.35,
    ("Mood", "absence"): -0.3,
    ("Sleep", "absence"): -0.25,
}
CROSS_LOADING = ("Mood", "sleep3")
STUDY = PATHS | scales("Stress", "Mood", "Sleep", items=4) | {CROSS_LOADING: 0.25}
FACETS = ["Worry", "Anger", "Gloom"]
NESTED = (
    {("Load", "Distress"): 0.5, ("Distress", "Health"): -0.4, ("Load", "Health"): -0.2}
    | {("Distress", facet): weight for facet, weight in zip(FACETS, (0.8, 0.7, 0.6))}
    | scales("Load", "Health", *FACETS)
)


def study(**options):
    given = {"causes": ["age", "treated"], "secondary": [CROSS_LOADING], "shared": [("stress1", "mood1")]}
    return result(STUDY, **given | options)


def nested(**options):
    return result(NESTED, domains={"Distress": FACETS}, **options)

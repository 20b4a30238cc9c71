"""Simulated studies of the usual kind: a few constructs, a short scale for each, and paths between them."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from causallearn_rank_hier.evaluation.graphs import build, latents

# The range of the number of constructs. In `nested` one of them is a domain, and in the last two all are.
KINDS = {"paths": (4, 8), "covariates": (4, 6), "nested": (4, 6), "domains": (2, 4), "general": (1, 1)}
CAUSES = ("age", "treated")
MOST_EXPLAINED, MINOR_FACTORS = 0.8, 50

Range = tuple[float, float]


@dataclass(frozen=True)
class Habits:
    """What a field's studies are like. Each study draws its own values from these ranges."""

    rows: tuple[int, ...] = (400, 1000, 3000)
    items: tuple[int, int] = (3, 6)  # of a scale
    loading: Range = (0.55, 0.85)
    facet: Range = (0.6, 0.85)  # a scale's weight on its domain
    path: Range = (0.25, 0.6)
    negative: float = 0.3  # the share of paths, and of items, with a negative weight
    minor: Range = (0.0, 0.1)  # of an item's variance, from many small factors
    strays: float = 0.1  # the share of items with a cross-loading of 0.1 to 0.2
    points: tuple[int, ...] = (0, 5, 5, 7)  # of the answers; 0 is continuous
    parents: int = 2  # the most that a construct has


HABITS = {
    "usual": Habits(),
    "weak": Habits(items=(3, 4), loading=(0.45, 0.75)),
    "misfit": Habits(minor=(0.1, 0.2), strays=0.2),
    "dense": Habits(parents=3),
}


@dataclass(frozen=True)
class Study:
    data: pd.DataFrame
    dag: nx.DiGraph
    scales: dict[str, list[str]]
    causes: list[str]
    values: pd.DataFrame  # each row's true value on the constructs and causes


def studies(kind: str, seed: int, count: int, habits: Habits = HABITS["usual"]) -> list[Study]:
    streams = (np.random.default_rng([seed, i, zlib.crc32(kind.encode())]) for i in range(count))
    return [draw(kind, habits, rng) for rng in streams]


def draw(kind: str, habits: Habits, rng: np.random.Generator) -> Study:
    dag, domains = _constructs(kind, habits, rng)
    values = _values(dag, habits, rng)
    causes, measured = [v for v in CAUSES if v in dag], [v for v in latents(dag) if v not in domains]
    columns, scales = {v: values[v] for v in causes}, {v: [] for v in measured}
    minor, points = rng.uniform(*habits.minor), int(rng.choice(habits.points))
    small = rng.standard_normal((len(values), MINOR_FACTORS))
    for scale in measured:
        for _ in range(rng.integers(habits.items[0], habits.items[1] + 1)):
            name, loading = f"q{len(columns) + 1}", rng.uniform(*habits.loading)
            blur = rng.standard_normal(MINOR_FACTORS) * 0.9 ** np.arange(MINOR_FACTORS)
            item = loading * values[scale] + np.sqrt(minor) * small @ blur / np.linalg.norm(blur)
            item += np.sqrt(max(1 - loading**2 - minor, 0.05)) * rng.standard_normal(len(values))
            if rng.random() < habits.strays:
                item += rng.choice([-1, 1]) * rng.uniform(0.1, 0.2) * values[rng.choice(measured)]
            columns[name] = _answers(item * _sign(habits, rng) / item.std(), points, rng)
            scales[scale].append(name)
            dag.add_node(name, latent=False)
            dag.add_edge(scale, name)
    return Study(pd.DataFrame(columns).iloc[:, rng.permutation(len(columns))], dag, scales, causes, values)


def _constructs(kind: str, habits: Habits, rng: np.random.Generator) -> tuple[nx.DiGraph, list[str]]:
    """A connected graph above the items, and those of its latents that have scales below them."""
    names = [f"C{i}" for i in range(rng.integers(KINDS[kind][0], KINDS[kind][1] + 1))]
    causes = CAUSES if kind == "covariates" else ()
    dag = build(causes, names, [])
    for child in range(1 + (len(names) > 3 and rng.random() < 0.5), len(names)):
        parents = rng.choice(child, min(child, rng.integers(1, habits.parents + 1)), replace=False)
        dag.add_edges_from((names[parent], names[child]) for parent in parents)
    if not nx.is_weakly_connected(dag.subgraph(names)):
        return _constructs(kind, habits, rng)
    dag.add_edges_from((cause, str(v)) for cause in causes for v in rng.choice(names, 2, replace=False))
    domains = {"nested": [str(rng.choice(names))], "domains": names, "general": names}.get(kind, [])
    for domain in domains:
        for i in range(rng.integers(4, 8) if kind == "general" else rng.integers(3, 5)):
            dag.add_node(f"{domain}f{i}", latent=True, facet=True)
            dag.add_edge(domain, f"{domain}f{i}")
    return dag, domains


def _values(dag: nx.DiGraph, habits: Habits, rng: np.random.Generator) -> pd.DataFrame:
    """Each row's true value on every node, with a variance of 1. The edges get their `weight`."""
    order, mixing = list(nx.lexicographical_topological_sort(dag)), {}
    for v, own in zip(order, np.eye(len(order))):
        size = habits.facet if dag.nodes[v].get("facet") else habits.path
        weights = {u: rng.uniform(*size) * _sign(habits, rng) for u in dag.pred[v]}
        row = sum((weight * mixing[u] for u, weight in weights.items()), 0 * own)
        row *= (shrink := min(1.0, np.sqrt(MOST_EXPLAINED / max(row @ row, 1e-9))))
        dag.add_weighted_edges_from((u, v, shrink * weight) for u, weight in weights.items())
        mixing[v] = row + own * np.sqrt(1 - row @ row)
    noise = rng.standard_normal((rng.choice(habits.rows), len(order)))
    if "treated" in order:
        noise[:, order.index("treated")] = rng.choice([-1.0, 1.0], len(noise))
    return pd.DataFrame({v: noise @ mixing[v] for v in order})


def _sign(habits: Habits, rng: np.random.Generator) -> int:
    return -1 if rng.random() < habits.negative else 1


def _answers(item: pd.Series, points: int, rng: np.random.Generator) -> np.ndarray:
    cuts = np.linspace(-1.5, 1.5, max(points - 1, 0)) + rng.uniform(-0.7, 0.7)
    return 1.0 + np.digitize(item, cuts) if points else item.to_numpy()

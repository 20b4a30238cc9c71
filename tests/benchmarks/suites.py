"""The benchmarks' graphs, in named suites, and the kinds of data drawn from them."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import networkx as nx
import numpy as np
import pandas as pd

from causallearn_rank_hier import evaluation
from causallearn_rank_hier.evaluation import simulation
from causallearn_rank_hier.evaluation.graphs import build, causal_order, from_children, measured

LISTED = {
    "basic": ["one_factor", "two_factors", "second_order", "collider", "unrelated"],
    "paper": ["fig1a", "fig1b", "bond_set", "diamond", "operators", "nested_cover"],
    "sparse": ["sparse_a", "sparse_b", "sparse_e"],
}
# The number of covers in a random tree, and the sizes to draw from.
TREES = {"trees": (6, (1,)), "covers": (5, (1, 1, 2)), "wide": (5, (1, 2, 3))}
SCALES = {f"scale{columns}": (columns // 3, (1, 1, 1, 2)) for columns in (100, 300, 1000)}
CORE = ["basic", "paper", "trees", "covers", "dags"]
MEASURED = ["plain", "mixed", "linked"]
SUITES = [*LISTED, *TREES, "dags", "loops", "scales", "hub", "shown", *MEASURED, *SCALES]
NOISES = ["gaussian", "uniform", "skewed", "laplace", "likert", "missing", "minor"]

# Ranks cannot tell a latent with three neighbours from a triangle among them, so this is right too.
SAME_RANKS = {
    "bond_set": {
        "L2": "L3 L4 L5 X9 X10",
        "L3": "L6 L7 X10 X11",
        "L4 L5": "X1 X2 X3 X4",
        "L6 L7": "X5 X6 X7 X8",
    }
}


@dataclass(frozen=True)
class Case:
    name: str
    dag: nx.DiGraph

    @cached_property
    def answers(self) -> list[nx.DiGraph]:
        others = [from_children(SAME_RANKS[self.name])] if self.name in SAME_RANKS else []
        return [evaluation.equivalence_class(dag) for dag in [self.dag, *others]]

    def score(self, found: object) -> dict[str, float]:
        return max((evaluation.score(found, answer) for answer in self.answers), key=lambda s: s["f1"])

    def rng(self, *seeds: int) -> np.random.Generator:
        return np.random.default_rng([*seeds, zlib.crc32(self.name.encode())])

    def rows(self, n: int, weights: str, noise: str, rng: np.random.Generator) -> pd.DataFrame:
        """The columns are shuffled, so that no search gains from their order."""
        columns = rng.permutation(measured(self.dag)).tolist()
        shape = "gaussian" if noise in DISTORTIONS else noise
        if weights == "varied":
            mixing = varied_mixing(self.dag, rng)
            rows = simulation.NOISES[shape](rng, (n, len(self.dag))) @ mixing.T
            data = pd.DataFrame(rows, columns=measured(self.dag))[columns]
        else:
            data = evaluation.simulate(self.dag, n, weights=weights, noise=shape, random_state=rng)[columns]
        if noise in DISTORTIONS:
            return pd.DataFrame(DISTORTIONS[noise](data.to_numpy(), rng), columns=columns)
        return data

    def covariance(self, weights: str, rng: np.random.Generator) -> pd.DataFrame:
        columns = rng.permutation(measured(self.dag)).tolist()
        matrix = evaluation.implied_covariance(self.dag, weights=weights, random_state=rng)
        return matrix.loc[columns, columns]


def suite(name: str, seed: int = 0) -> list[Case]:
    """`seed` picks other random graphs."""
    seeds = range(100 * seed, 100 * seed + (2 if name in SCALES else 6))
    if name in LISTED:
        return [Case(example, evaluation.example_graph(example)) for example in LISTED[name]]
    if name == "dags":
        return [Case(f"dags_{s}", measurement_model(s, 5)) for s in seeds]
    if name == "scales":
        return [Case(f"scales_{s}", measurement_model(s, 2 + s % 4, (2 + s % 2, 7))) for s in seeds]
    if name == "hub":  # all that departs from the paper's class is one column that causes three latents
        dag = from_children({"X0": "L1 L2 L3", "L1": "X1 X2 X3", "L2": "X4 X5 X6", "L3": "X7 X8 X9"})
        dag.nodes["X0"]["latent"] = False
        return [Case("hub", dag)]
    if name == "shown":  # a tree of latents, one of which is measured
        trees = {s: nx.relabel_nodes(cover_tree(s, 5, (1,)), {f"L{1 + s % 5}": "X0"}) for s in seeds}
        for tree in trees.values():
            tree.nodes["X0"]["latent"] = False
        return [Case(f"shown_{s}", tree) for s, tree in trees.items()]
    if name == "loops":
        return [Case(f"loops_{s}", evaluation.random_graph(5, extra_edges=2, random_state=s)) for s in seeds]
    if name in ("plain", "mixed"):
        shape = (8, 0) if name == "plain" else (4, 3)
        return [Case(f"{name}_{s}", dag_with_columns(s, *shape)) for s in seeds]
    if name == "linked":
        return [Case(f"linked_{s}", tree_with_shared_noise(s, 4, 2)) for s in seeds]
    return [Case(f"{name}_{s}", cover_tree(s, *(TREES | SCALES)[name])) for s in seeds]


def cover_tree(seed: int, n_covers: int, choices: tuple[int, ...]) -> nx.DiGraph:
    """A tree whose covers have only the 2k + 2 neighbours that they need, or one more.

    That is harder than `random_graph`, which also provides for conditioning on each cover.
    """
    rng = np.random.default_rng([seed, n_covers, *choices])
    sizes = rng.choice(choices, n_covers).tolist()
    tree, places = nx.empty_graph(n_covers, nx.DiGraph), [0] * 4
    for child in range(1, n_covers):
        tree.add_edge(places.pop(rng.integers(min(len(places), 6))), child)
        places += [child] * 3
    latent_numbers, column_numbers = count(1), count(1)
    members = [" ".join(f"L{next(latent_numbers)}" for _ in range(k)) for k in sizes]
    children = {}
    for cover, k in enumerate(sizes):
        below, above = (sum(min(k, sizes[other]) for other in near[cover]) for near in (tree.succ, tree.pred))
        needed = max(2 * k + 2 - below - above, k + 1 - below, 0)
        own = [f"X{next(column_numbers)}" for _ in range(needed and needed + rng.integers(2))]
        children[members[cover]] = " ".join(own + [members[child] for child in tree[cover]])
    return from_children(children)


def measurement_model(seed: int, n_latents: int, indicators: tuple[int, int] = (3, 4)) -> nx.DiGraph:
    """A connected DAG of single latents with one or two parents, and a number of indicators in this range."""
    rng = np.random.default_rng([seed, n_latents])
    children = {f"L{i + 1}": "" for i in range(n_latents)}
    for child in range(1, n_latents):
        for parent in rng.choice(child, min(child, rng.integers(1, 3)), replace=False):
            children[f"L{parent + 1}"] += f" L{child + 1}"
    numbers = count(1)
    for latent in children:
        children[latent] += "".join(
            f" X{next(numbers)}" for _ in range(rng.integers(*indicators, endpoint=True))
        )
    return from_children(children)


def dag_with_columns(seed: int, n_columns: int, n_latents: int) -> nx.DiGraph:
    """A connected DAG of columns and latents without triangles. Each latent has three or four indicators."""
    rng = np.random.default_rng([seed, n_columns, n_latents])
    columns, latents = [f"X{i + 1}" for i in range(n_columns)], [f"L{i + 1}" for i in range(n_latents)]
    order, skeleton, arcs = rng.permutation(columns + latents).tolist(), nx.empty_graph(columns + latents), []
    for i, child in enumerate(order[1:], 1):
        wanted = rng.integers(1, 3)
        for parent in rng.permutation(order[:i]).tolist():
            if skeleton.degree(child) < wanted and set(skeleton[child]).isdisjoint(skeleton[parent]):
                skeleton.add_edge(parent, child)
                arcs.append((parent, child))
    numbers = count(n_columns + 1)
    indicators = [(latent, f"X{next(numbers)}") for latent in latents for _ in range(rng.integers(3, 5))]
    return build(columns + [column for _, column in indicators], latents, arcs + indicators)


def tree_with_shared_noise(seed: int, n_latents: int, n_pairs: int) -> nx.DiGraph:
    """Latents with four or five indicators. Each pair that shares noise joins two clusters."""
    rng, numbers = np.random.default_rng([seed, n_latents, n_pairs]), count(1)
    own = [[f"X{next(numbers)}" for _ in range(rng.integers(4, 6))] for _ in range(n_latents)]
    children = {f"L{i + 1}": " ".join(columns) for i, columns in enumerate(own)}
    for child in range(1, n_latents):
        children[f"L{rng.integers(child) + 1}"] += f" L{child + 1}"
    dag = from_children(children)
    clusters = (rng.choice(n_latents, 2, replace=False) for _ in range(n_pairs))
    dag.graph["shared_noise"] = [(own[i].pop(), own[j].pop()) for i, j in clusters]
    return dag


def varied_mixing(dag: nx.DiGraph, rng: np.random.Generator) -> np.ndarray:
    """Loadings of 0.45 to 0.9, and latents that correlate 0.2 to 0.8 with their parents, all positive."""
    effects, lowest = {}, rng.uniform(0.45, 0.7)
    for node, own in zip(causal_order(dag), np.eye(len(dag))):
        inherited = sum((rng.uniform(0.5, 1.5) * effects[parent] for parent in dag.pred[node]), 0 * own)
        strength = rng.uniform(0.2, 0.8) if dag.nodes[node]["latent"] else rng.uniform(lowest, 0.9)
        strength *= inherited.any()
        effects[node] = (
            strength * inherited / (np.linalg.norm(inherited) or 1) + np.sqrt(1 - strength**2) * own
        )
    return np.array([effects[node] for node in measured(dag)])


def five_point(data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Five ordered answers, with thresholds shifted for each column."""
    shifted = data / data.std(axis=0) - rng.uniform(-0.7, 0.7, data.shape[1])
    return 1.0 + np.digitize(shifted, [-1.5, -0.5, 0.5, 1.5])


def with_gaps(data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A tenth of the cells are missing completely at random."""
    return np.where(rng.random(data.shape) < 0.1, np.nan, data)


def with_minor_factors(data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Fifty ever smaller factors add a tenth to each variance, so that the model holds only roughly."""
    loadings = rng.standard_normal((50, data.shape[1])) * 0.9 ** np.arange(50)[:, None]
    loadings *= np.sqrt(0.1) * data.std(axis=0) / np.linalg.norm(loadings, axis=0)
    return data + rng.standard_normal((len(data), 50)) @ loadings


DISTORTIONS = {"likert": five_point, "missing": with_gaps, "minor": with_minor_factors}

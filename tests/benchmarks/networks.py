"""Linear Gaussian networks in which columns cause each other, with few latents or none.

- `dense`: random DAGs of 20 to 100 columns, with a mean degree of 4 to 6 or with hubs. Nothing is hidden.
- `weak`: DAGs of about 40 columns with many weak edges, like those fitted to real data. Nothing is hidden.
- `confounded`: sparse DAGs of columns, with one to three hidden causes of four to seven of them.
- `dropped`: random DAGs whose nodes with the most children are hidden.
- `revealed`: trees of covers in which a third of the members are measured, and two of RLCD's graphs.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from suites import cover_tree

from causallearn_rank_hier import evaluation
from causallearn_rank_hier.evaluation.graphs import (
    AnyGraph,
    as_digraph,
    build,
    from_children,
    latents,
    measured,
)

# Two of the graphs that RLCD is shown on (Dong et al., ICLR 2024).
OF_RLCD = {
    "columns in covers": {
        "L1 X1": "L2 L3 L4 X2 X3 X4 X5",
        "L2 X2": "X6 X7 X8 X9 X10",
        "L3": "X10 X11 X12",
        "L4": "X14 X15",
        "X3": "X13",
        "X4 X5": "X16",
    },
    "a column with children": {
        "L1": "L2 L3 X1 X2",
        "L2": "L4 X3 X4",
        "L3": "L4 X5 X6 X7",
        "L4": "X8 X9",
        "X5": "X10 X11 X12",
    },
}
# The range of a weight's magnitude. Every noise term has variance 1.
FAINT, UNEVEN, MODERATE, STRONG, VERY_STRONG = (0.1, 0.3), (0.1, 1.5), (0.5, 0.9), (0.5, 1.5), (0.5, 2.0)

# A name, a DAG, its hidden nodes and the range of its weights.
Plan = tuple[str, nx.DiGraph, Iterable[object], tuple[float, float]]


@dataclass(frozen=True)
class Network:
    """`dag` is a graph as `evaluation` takes them, whose arcs have a `weight`.

    Its columns are X1, X2, ... in a random order, and are standardised, so that neither names, places nor
    variances give the graph away.
    """

    name: str
    dag: nx.DiGraph
    seed: int

    def rows(self, n: int, draw: int = 0) -> pd.DataFrame:
        """The same table at every call. Another `draw` gives other rows of the same model."""
        rng = np.random.default_rng([self.seed, n, draw, zlib.crc32(self.name.encode())])
        table = rng.standard_normal((n, len(self.dag))) @ self._effects()
        return (table - table.mean()) / table.std()

    def covariance(self) -> pd.DataFrame:
        """The exact one, which is a correlation matrix."""
        effects = self._effects()
        effects /= np.linalg.norm(effects, axis=0)
        return effects.T @ effects

    @property
    def skeleton(self) -> nx.DiGraph:
        """The truth for `evaluation.score`, which takes an undirected graph as it is.

        A DAG it would read as a hierarchy of covers, which `confounded` and `dropped` are not.
        """
        return build(measured(self.dag), latents(self.dag), self.dag.to_undirected().to_directed().edges)

    def score(self, found: AnyGraph) -> dict[str, float]:
        """`f1` is over adjacencies, and `sober` is 1 with no more latents than the model has.

        Of the `arrows` between columns, those along which the model has a directed path are `causal`.
        """
        graph = as_digraph(found)
        among = graph.subgraph(measured(graph))
        arrows = [(a, b) for a, b in among.edges if not among.has_edge(b, a)]
        return {
            "f1": evaluation.score(graph, self.skeleton)["f1"],
            "sober": float(len(latents(graph)) <= len(latents(self.dag))),
            "arrows": len(arrows),
            "causal": sum(nx.has_path(self.dag, a, b) for a, b in arrows),
        }

    def _effects(self) -> pd.DataFrame:
        """The total effect of each noise term (row) on each column."""
        total = np.linalg.inv(np.eye(len(self.dag)) - nx.to_numpy_array(self.dag))
        return pd.DataFrame(total, columns=list(self.dag))[measured(self.dag)]


def networks(family: str, seed: int = 0) -> Iterator[Network]:
    """One network of each kind in the family. `seed` picks other graphs, weights and rows."""
    rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
    for name, shape, hidden, magnitudes in FAMILIES[family](rng):
        dag = _shuffled(shape, list(hidden), rng)
        for arc in dag.edges.values():
            arc["weight"] = float(rng.choice([-1, 1]) * rng.uniform(*magnitudes))
        yield Network(name, dag, seed)


def _dense(rng: np.random.Generator) -> Iterator[Plan]:
    for nodes, degree, magnitudes in (
        (20, 4, VERY_STRONG),
        (20, 6, MODERATE),
        (50, 6, MODERATE),
        (100, 4, VERY_STRONG),
    ):
        yield f"{nodes} columns, degree {degree}", _random_dag(nodes, degree, rng), [], magnitudes
    yield "50 columns with hubs", _with_hubs(50, rng), [], MODERATE


def _weak(rng: np.random.Generator) -> Iterator[Plan]:
    yield "40 columns, faint edges", _random_dag(40, 3, rng), [], FAINT
    # Like traits, each of which depends a little on many genes.
    yield "44 columns, many faint parents", _with_hubs(44, rng).reverse(), [], FAINT
    yield "46 columns with hubs, uneven edges", _with_hubs(46, rng), [], UNEVEN


def _confounded(rng: np.random.Generator) -> Iterator[Plan]:
    for columns, degree, count in ((12, 2, 1), (20, 2, 1), (20, 3, 2), (40, 2, 3)):
        dag, hidden = _random_dag(columns, degree, rng), range(columns, columns + count)
        for cause in hidden:
            children = rng.choice(columns, rng.integers(4, 8), replace=False).tolist()
            dag.add_edges_from((cause, child) for child in children)
        yield f"{columns} columns, {count} hidden", dag, hidden, MODERATE


def _dropped(rng: np.random.Generator) -> Iterator[Plan]:
    for nodes, degree, count in ((15, 3, 1), (22, 4, 2), (33, 3, 3)):
        dag = _random_dag(nodes, degree, rng)
        busiest = sorted(dag, key=dag.out_degree, reverse=True)[:count]
        yield f"{nodes} nodes, {count} dropped", dag, busiest, MODERATE


def _revealed(rng: np.random.Generator) -> Iterator[Plan]:
    for sizes in ((1,), (1, 2), (2, 2, 3)):
        dag = cover_tree(int(rng.integers(2**31)), 4, sizes)
        members = rng.permutation(latents(dag)).tolist()
        yield f"covers of up to {max(sizes)}", dag, members[len(members) // 3 :], STRONG
    for name, children in OF_RLCD.items():
        dag = from_children(children)
        yield name, dag, [node for node in dag if node.startswith("L")], STRONG


def _random_dag(nodes: int, degree: int, rng: np.random.Generator) -> nx.DiGraph:
    return _ascending(nx.gnm_random_graph(nodes, nodes * degree // 2, int(rng.integers(2**31))))


def _with_hubs(nodes: int, rng: np.random.Generator) -> nx.DiGraph:
    """The hubs come first, so they have many children."""
    return _ascending(nx.barabasi_albert_graph(nodes, 2, int(rng.integers(2**31))))


def _ascending(graph: nx.Graph) -> nx.DiGraph:
    dag = nx.empty_graph(graph, nx.DiGraph)
    dag.add_edges_from(map(sorted, graph.edges))
    return dag


def _shuffled(dag: nx.DiGraph, hidden: list[object], rng: np.random.Generator) -> nx.DiGraph:
    shown = [node for node in dag if node not in hidden]
    columns = {shown[place]: f"X{i + 1}" for i, place in enumerate(rng.permutation(len(shown)))}
    causes = {node: f"L{i + 1}" for i, node in enumerate(hidden)}
    names = columns | causes
    return build(columns.values(), causes.values(), ((names[a], names[b]) for a, b in dag.edges))


FAMILIES: dict[str, Callable[[np.random.Generator], Iterator[Plan]]] = {
    "dense": _dense,
    "weak": _weak,
    "confounded": _confounded,
    "dropped": _dropped,
    "revealed": _revealed,
}

"""Exact ranks of a known DAG, without any data.

A trek climbs from a variable in A to a common ancestor and descends to a variable in B. For generic
weights the rank of the cross-covariance of A and B is the size of the smallest set that meets every
trek on its way up or on its way down (Sullivant, Talaska and Draisma 2010). That is a minimum
vertex cut in a network with one copy of the DAG for climbing and one for descending.
"""

from collections.abc import Iterable
from functools import lru_cache
from numbers import Integral
from typing import Any

import networkx as nx

SHARED_NOISE = "shared_noise"  # the attribute of a graph that lists its pairs of columns with shared noise
CACHED_QUESTIONS = 100_000
# The four vertices of a variable. The unit arc between entry and exit is what a cut removes.
UP_ENTRY, UP_EXIT, DOWN_ENTRY, DOWN_EXIT = range(4)


class RankOracle:
    """Answers rank questions as `RankTest` would from infinitely many rows.

    Parameters
    ----------
    graph : networkx.DiGraph
        A DAG whose nodes have a boolean attribute `latent`. Its own attribute `shared_noise` may list pairs.

    Attributes
    ----------
    names : list
        The measured nodes in node order. Column `i` is `names[i]`.

    Examples
    --------
    As the search's rank test, it shows what ranks can recover of a graph.

    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import RankOracle, example_graph
    >>> rank_hier(rank_test=RankOracle(example_graph("two_factors"))).clusters
    [['X1', 'X2', 'X3'], ['X4', 'X5', 'X6']]
    """

    def __init__(self, graph: nx.DiGraph) -> None:
        if not isinstance(graph, nx.DiGraph):
            raise TypeError(f"The oracle needs a networkx.DiGraph, not {type(graph).__name__}.")
        unmarked = [node for node, latent in graph.nodes(data="latent") if latent not in (True, False)]
        if unmarked:
            raise ValueError(f"Set the node attribute 'latent' to True or False on {unmarked[:10]}.")
        if not nx.is_directed_acyclic_graph(graph):
            cycle = [tail for tail, _ in nx.find_cycle(graph)]
            raise ValueError(f"The graph has a cycle through {cycle}. Pass the DAG that generates the data.")
        self.names = [node for node, latent in graph.nodes(data="latent") if not latent]
        order = self.names + [node for node, latent in graph.nodes(data="latent") if latent]
        first = {node: 4 * i for i, node in enumerate(order)}
        arcs = [(base + step, base + step + 1) for base in first.values() for step in range(3)]
        for parent, child in graph.edges:
            arcs.append((first[child] + UP_EXIT, first[parent] + UP_ENTRY))
            arcs.append((first[parent] + DOWN_EXIT, first[child] + DOWN_ENTRY))
        for a, b in shared_noise(graph):  # a trek may cross over, as if by way of a hidden parent
            arcs += [(first[u] + UP_EXIT, first[v] + DOWN_ENTRY) for u, v in ((a, b), (b, a))]
        self._network = _Network(4 * len(order), arcs)

    def rank(self, A: Iterable[int], B: Iterable[int], alpha: float | None = None) -> int:
        """The rank of the covariance between two sets of columns.

        Parameters
        ----------
        A, B : iterable of int
            Indices into `names`. The two sets may overlap.
        alpha : float, optional
            Ignored. It is accepted so that the oracle can stand in for a `RankTest`.

        Returns
        -------
        int
            The rank for all weights but those that cancel exactly.

        Examples
        --------
        >>> from causallearn_rank_hier.evaluation import RankOracle, example_graph
        >>> oracle = RankOracle(example_graph("two_factors"))  # the scales are columns 0-2 and 3-5
        >>> oracle.rank([0, 1], [3, 4]), oracle.rank([0, 3], [1, 4])
        (1, 2)
        """
        fewer, more = sorted((self._columns(A), self._columns(B)), key=len)
        return _disjoint_treks(self._network, fewer, more)

    def pvalue(self, A: Iterable[int], B: Iterable[int], r: int) -> float:
        """The p-value of "the covariance between the columns A and B has rank at most r".

        Parameters
        ----------
        A, B : iterable of int
            Indices into `names`. The two sets may overlap.
        r : int
            The highest rank that the hypothesis allows, 0 or more.

        Returns
        -------
        float
            1 if the hypothesis holds, and otherwise 0.

        Examples
        --------
        >>> from causallearn_rank_hier.evaluation import RankOracle, example_graph
        >>> oracle = RankOracle(example_graph("two_factors"))  # the scales are columns 0-2 and 3-5
        >>> oracle.pvalue([0, 1], [3, 4], 1), oracle.pvalue([0, 3], [1, 4], 1)
        (1.0, 0.0)
        """
        return float(self.test(A, B, r))

    def test(self, pcols: Iterable[int], qcols: Iterable[int], r: int, alpha: float | None = None) -> bool:
        """Whether the covariance between two sets of columns has rank at most `r`.

        Parameters
        ----------
        pcols, qcols : iterable of int
            Indices into `names`. The two sets may overlap.
        r : int
            The highest rank that the hypothesis allows, 0 or more.
        alpha : float, optional
            Ignored. It is accepted so that the oracle can stand in for a `RankTest`.

        Returns
        -------
        bool
            True if the rank is at most `r`.

        Examples
        --------
        >>> from causallearn_rank_hier.evaluation import RankOracle, example_graph
        >>> oracle = RankOracle(example_graph("two_factors"))  # the scales are columns 0-2 and 3-5
        >>> oracle.test([0, 1], [3, 4], 1), oracle.test([0, 1], [3, 4], 0)
        (True, False)
        """
        if r < 0:
            raise ValueError(f"A rank is 0 or more, not {r}.")
        return self.rank(pcols, qcols) <= r

    def _columns(self, indices: Iterable[int]) -> tuple[int, ...]:
        columns, count = set(indices), len(self.names)
        for i in columns:
            if not (isinstance(i, int | Integral) and 0 <= i < count):
                raise ValueError(f"{i!r} is not a column. Pass indices into `names`, from 0 to {count - 1}.")
        return tuple(sorted(map(int, columns)))


def shared_noise(graph: nx.DiGraph) -> list[tuple[Any, Any]]:
    """The pairs of columns that share noise, each once and in node order."""
    columns = [node for node, latent in graph.nodes(data="latent") if not latent]
    place, pairs = {node: i for i, node in enumerate(columns)}, set()
    for pair in graph.graph.get(SHARED_NOISE, ()):
        if (
            not isinstance(pair, tuple | list | frozenset)
            or len(set(pair)) != 2
            or not place.keys() >= set(pair)
        ):
            raise ValueError(f"{SHARED_NOISE} must list pairs of two measured nodes, not {pair!r}.")
        pairs.add(tuple(sorted(place[node] for node in pair)))
    return [(columns[i], columns[j]) for i, j in sorted(pairs)]


class _Network:
    """Arcs of unit capacity. Arc `2i` is given and arc `2i + 1` is its reverse."""

    def __init__(self, n_vertices: int, arcs: list[tuple[int, int]]) -> None:
        self.capacity = bytes([1, 0] * len(arcs))
        self.tails = [end for arc in arcs for end in arc]
        self.leaving: list[list[tuple[int, int]]] = [[] for _ in range(n_vertices)]
        for arc, tail in enumerate(self.tails):
            self.leaving[tail].append((arc, self.tails[arc ^ 1]))

    def augment(self, capacity: bytearray, source: int, sinks: set[int]) -> bool:
        """Send one unit from the source to the nearest free sink, and use that sink up."""
        reached_by, queue = {source: -1}, [source]
        for vertex in queue:
            if vertex in sinks:
                sinks.remove(vertex)
                while (arc := reached_by[vertex]) >= 0:
                    capacity[arc], capacity[arc ^ 1] = 0, 1
                    vertex = self.tails[arc]
                return True
            for arc, head in self.leaving[vertex]:
                if capacity[arc] and head not in reached_by:
                    reached_by[head] = arc
                    queue.append(head)
        return False


@lru_cache(maxsize=CACHED_QUESTIONS)
def _disjoint_treks(network: _Network, left: tuple[int, ...], right: tuple[int, ...]) -> int:
    """The maximum flow. A source that finds no path never will, so each is tried once.

    With so few paths this is quicker than setting up a general solver for every question.
    """
    capacity, sinks = bytearray(network.capacity), {4 * i + DOWN_EXIT for i in right}
    return sum(network.augment(capacity, 4 * i + UP_ENTRY, sinks) for i in left)

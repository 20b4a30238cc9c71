"""The three steps, for each set of columns that is unrelated to the others."""

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph
from ...graph.extension import Edge
from ..base.problem import Problem
from ..phases.active_set import ActiveSet
from ..phases.forest import Unit
from .arrangement import arrange, spanning_edges
from .contraction import contract
from .regrouping import USUAL_SIZE, Regrouping
from .sides import SideTree


def best_tree(problem: Problem) -> CoverGraph:
    p, sizes, edges = problem.n_columns, dict[int, int](), list[Edge]()
    for columns in ActiveSet(problem.ranks(), [Unit(i, 1, (i,)) for i in range(p)], problem.alpha).blocks():
        own_sizes, own_edges = _of_related(problem, columns)
        name = dict(enumerate(columns)) | {v: p + len(sizes) + i for i, v in enumerate(own_sizes)}
        sizes |= {name[v]: k for v, k in own_sizes.items()}
        edges += [(name[a], name[b]) for a, b in own_edges]
    return CoverGraph.of(p, sizes, edges)


def _of_related(problem: Problem, columns: list[int]) -> tuple[dict[int, int], list[Edge]]:
    count, largest, tick = len(columns), problem.settings.max_cover_size, problem.settings.progress.tick
    if count < 4:  # no rank can be tested
        return ({count: 1}, [(count, v) for v in range(count)]) if count > 1 else ({}, [])
    corr = problem.corr[np.ix_(columns, columns)]
    tree = SideTree(corr, problem.n, spanning_edges(corr), largest + 1)
    arrange(tree, tick)
    size = contract(tree, problem.alpha, min(largest, USUAL_SIZE))
    Regrouping(tree, size, problem.local_penalty, largest).run(tick)
    return size, list(nx.bfs_edges(nx.Graph(tree.near), min(size)))

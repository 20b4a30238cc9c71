"""The three steps, for each set of columns that is unrelated to the others."""

from __future__ import annotations

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph, Edge
from ..base.problem import Problem
from ..phases.active_set import ActiveSet
from ..phases.forest import Unit
from .arrangement import arrange, spanning_edges
from .contraction import contract
from .regrouping import USUAL_SIZE, Regrouping
from .sides import SideTree


def best_tree(problem: Problem) -> CoverGraph:
    return Tree(problem).regrouped()


class Tree:
    """It is arranged and contracted at once. That is quick, and shows whether regrouping is worth its time."""

    def __init__(self, problem: Problem) -> None:
        self._problem, largest = problem, problem.settings.max_cover_size
        units = [Unit(i, 1, (i,)) for i in range(problem.n_columns)]
        blocks = ActiveSet(problem.ranks(), units, problem.alpha).blocks()
        self._small = [columns for columns in blocks if 1 < len(columns) < 4]  # no rank can be tested
        self._parts = []
        for columns in (columns for columns in blocks if len(columns) > 3):
            corr = problem.corr[np.ix_(columns, columns)]
            tree = SideTree(corr, problem.n, spanning_edges(corr), largest + 1)
            arrange(tree, problem.settings.progress.tick)
            self._parts.append((columns, tree, contract(tree, problem.alpha, min(largest, USUAL_SIZE))))

    def regrouped(self) -> CoverGraph:
        settings = self._problem.settings
        for _, tree, size in self._parts:
            Regrouping(tree, size, self._problem.local_penalty, settings.max_cover_size).run(
                settings.progress.tick
            )
        return self.graph()

    def graph(self) -> CoverGraph:
        p = self._problem.n_columns
        sizes = dict.fromkeys(range(p, p + len(self._small)), 1)
        edges: list[Edge] = [(cover, v) for cover, columns in zip(sizes, self._small) for v in columns]
        for columns, tree, size in self._parts:
            name = dict(enumerate(columns)) | {v: p + len(sizes) + i for i, v in enumerate(size)}
            sizes |= {name[v]: k for v, k in size.items()}
            edges += [(name[a], name[b]) for a, b in nx.bfs_edges(nx.Graph(tree.near), min(size))]
        return CoverGraph.of(p, sizes, edges)

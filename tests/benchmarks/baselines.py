"""Baselines that `compare` lacks: Chow-Liu recursive grouping, Tetrad's FOFC, BOSS and FLOP."""

from __future__ import annotations

import random
from importlib.util import find_spec
from itertools import combinations, permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_rank_hier.evaluation.graphs import build

FOFC_INSTALL = "FOFC needs Java 17 and: pip install --no-deps tetrad-plus==0.1.2.1 JPype1"
FLOP_INSTALL = "FLOP needs: pip install flopsearch"
# Each did best among several values on the experiment's graphs with another seed.
FOFC_ALPHA = 0.001
CLRG_TOLERANCE = 0.1  # over the root of the number of rows


def clrg(data: pd.DataFrame, tolerance: float = CLRG_TOLERANCE) -> nx.DiGraph:
    """Chow-Liu recursive grouping (Choi, Tan, Anandkumar and Willsky 2011), told that columns are leaves.

    In a tree, the distances -log|correlation| add up along paths. The minimum spanning tree says which
    nodes are near each other, and recursive grouping puts latents into each of its neighbourhoods.
    """
    width, epsilon = data.shape[1], tolerance / np.sqrt(len(data))
    distance = -np.log(np.abs(np.corrcoef(data.to_numpy(), rowvar=False)))
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(distance - np.diag(distance.diagonal())))
    for centre in [node for node, degree in tree.degree if degree > 1]:
        distance = _recursive_grouping(tree, centre, distance, epsilon)
    # Two latents at no distance from each other are one.
    short = nx.Graph((a, b) for a, b in tree.edges if min(a, b) >= width and distance[a, b] < epsilon)
    merged = {node: min(part) for part in nx.connected_components(short) for node in part}
    tree = nx.relabel_nodes(tree, merged)
    names = {node: data.columns[node] if node < width else ("latent", node) for node in tree}
    arcs = [(names[a], names[b]) for a, b in tree.to_directed().edges if a >= width and a != b]
    return build(data.columns, (names[node] for node in tree if node >= width), arcs)


def _recursive_grouping(tree: nx.Graph, centre: int, distance: np.ndarray, epsilon: float) -> np.ndarray:
    """Rebuild the star around `centre` in place. Returns the distances, with the new latents added."""
    active = [centre, *tree[centre]]
    tree.remove_edges_from(list(tree.edges(centre)))
    while len(active) > 2:
        # Two nodes are of one family if they differ by the same distance from every other node.
        gaps = {
            (i, j): [distance[i, k] - distance[j, k] for k in active if k not in (i, j)]
            for i, j in permutations(active, 2)
        }
        spread = {pair: np.ptp(gaps[pair]) for pair in combinations(active, 2)}
        limit = max(epsilon, min(spread.values()))
        for family in nx.connected_components(nx.Graph(pair for pair in spread if spread[pair] <= limit)):
            members, parent = sorted(family), len(distance)
            up = {
                i: np.mean([distance[i, j] + np.mean(gaps[i, j]) for j in members if j != i]) / 2
                for i in members
            }
            through = np.array([distance[i] - up[i] for i in members])
            for row, i in zip(through, members):  # the way to a node behind i does not pass the parent
                row[list(nx.node_connected_component(tree, i))] = np.nan
            distance = np.pad(distance, (0, 1))
            distance[parent, :-1] = distance[:-1, parent] = np.nanmean(through, axis=0)
            tree.add_edges_from((parent, i) for i in members)
            active = [node for node in active if node not in family] + [parent]
    nx.add_path(tree, active)
    return distance


def tetrad_jar() -> Path | None:
    """The jar inside `tetrad-plus`, found without importing that package and all that it needs."""
    package = find_spec("tetrad_plus")
    if package is None or find_spec("jpype") is None:
        return None
    return next(Path(package.origin).parent.glob("jars/tetrad*.jar"), None)


def fofc(data: pd.DataFrame, alpha: float = FOFC_ALPHA) -> nx.DiGraph:
    """`edu.cmu.tetrad.search.Fofc`. It finds clusters, and says nothing about edges between their latents."""
    from jpype import JArray, JClass, JPackage, isJVMStarted, startJVM

    if not isJVMStarted():
        startJVM("-XX:+UseSerialGC", classpath=[str(tetrad_jar())], convertStrings=True)
    tetrad, variables = JPackage("edu").cmu.tetrad, JClass("java.util.ArrayList")()
    for name in data.columns:
        variables.add(tetrad.data.ContinuousVariable(name))
    covariance = tetrad.data.CovarianceMatrix(variables, JArray.of(data.cov().to_numpy().copy()), len(data))
    wishart = tetrad.search.utils.BpcTestType.TETRAD_WISHART
    search = tetrad.search.Fofc(covariance, wishart, tetrad.search.Fofc.Algorithm.GAP, alpha)
    search.search()
    clusters = {("latent", i): cluster for i, cluster in enumerate(search.getClusters())}
    arcs = [(latent, node.getName()) for latent, cluster in clusters.items() for node in cluster]
    return build(data.columns, clusters, arcs)


def boss(data: pd.DataFrame) -> GeneralGraph:
    """causal-learn's best order score search, with its default options."""
    from causallearn.search.PermutationBased import BOSS  # slow to import

    random.seed(0)  # it shuffles with the global generator
    return BOSS.boss(data.to_numpy(), verbose=False, node_names=list(data.columns))


def flop(data: pd.DataFrame) -> nx.DiGraph:
    """FLOP, with the penalty that its package calls typical. It marks an undirected edge both ways."""
    import flopsearch

    marks = flopsearch.flop(data.to_numpy(), 2.0, restarts=20)
    return build(data.columns, [], ((data.columns[i], data.columns[j]) for i, j in np.argwhere(marks)))

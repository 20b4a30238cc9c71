"""The searches that `compare` knows by name, each with its default options.

causal-learn's searches get their own names for the columns, because RLCD takes any name that starts
with L for a latent and GIN accepts none. The real names are put back afterwards.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.NodeType import NodeType
from numpy.typing import NDArray

from ..api import rank_hier
from .graphs import AnyGraph

Method = Callable[[pd.DataFrame], AnyGraph]

# Imported on first use, since they take seconds to load.
PEER_MODULES = {
    "fci": "causallearn.search.ConstraintBased.FCI",
    "gin": "causallearn.search.HiddenCausal.GIN.GIN",
    "rlcd": "causallearn.search.HiddenCausal.RLCD",
    "pc": "causallearn.search.ConstraintBased.PC",
    "ges": "causallearn.search.ScoreBased.GES",
}


def _rank_hier(data: pd.DataFrame) -> GeneralGraph:
    return rank_hier(data, show_progress=False).G


def _rank_hier_pag(data: pd.DataFrame) -> GeneralGraph:
    return rank_hier(data, show_progress=False).to_pag()


def _fci(data: pd.DataFrame) -> GeneralGraph:
    pag, _ = import_module(PEER_MODULES["fci"]).fci(_complete(data), show_progress=False)
    return _with_names(pag, data)


def _gin(data: pd.DataFrame) -> GeneralGraph:
    # The default test, KCI, is cubic in the number of rows.
    graph, _ = import_module(PEER_MODULES["gin"]).GIN(_complete(data), indep_test_method="hsic")
    return _with_names(graph, data)


def _rlcd(data: pd.DataFrame) -> GeneralGraph:
    return _with_names(import_module(PEER_MODULES["rlcd"]).RLCD(_complete(data)).G, data)


def _pc(data: pd.DataFrame) -> GeneralGraph:
    return _with_names(import_module(PEER_MODULES["pc"]).pc(_complete(data), show_progress=False).G, data)


def _ges(data: pd.DataFrame) -> GeneralGraph:
    return _with_names(import_module(PEER_MODULES["ges"]).ges(_complete(data))["G"], data)


def _complete(data: pd.DataFrame) -> NDArray[np.float64]:
    rows = data.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if not np.isfinite(rows).all():
        raise ValueError("This method needs complete, finite data. Drop or fill the other rows.")
    return rows


def _with_names(graph: GeneralGraph, data: pd.DataFrame) -> GeneralGraph:
    names = {f"X{i + 1}": name for i, name in enumerate(data.columns)}
    taken = set(data.columns)
    for node in graph.nodes:
        name = node.get_name()
        if node.get_node_type() == NodeType.LATENT:
            while name in taken:
                name += "_"
            node.set_name(name)
        else:
            node.set_name(names[name])
    graph.node_map = {node: i for i, node in enumerate(graph.nodes)}  # nodes hash by name
    return graph


METHODS: dict[str, Method] = {
    "rank_hier": _rank_hier,
    "rank_hier_pag": _rank_hier_pag,
    "fci": _fci,
    "gin": _gin,
    "rlcd": _rlcd,
    "pc": _pc,
    "ges": _ges,
}

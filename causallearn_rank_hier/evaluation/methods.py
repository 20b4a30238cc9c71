"""The searches that `compare` knows by name, each with its default options.

causal-learn's searches get their own names for the columns, because RLCD takes any name that starts
with L for a latent and GIN accepts none. The real names are put back afterwards.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.NodeType import NodeType
from numpy.typing import NDArray

from ..api import rank_hier
from ..graph.adapter import rename_nodes
from ..support.text import unused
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


def _of_causal_learn(name: str, data: pd.DataFrame) -> GeneralGraph:
    module, rows = import_module(PEER_MODULES[name]), _complete(data)
    searches = {
        "fci": lambda: module.fci(rows, show_progress=False)[0],
        "gin": lambda: module.GIN(rows, indep_test_method="hsic")[0],  # the default test is cubic in the rows
        "rlcd": lambda: module.RLCD(rows).G,
        "pc": lambda: module.pc(rows, show_progress=False).G,
        "ges": lambda: module.ges(rows)["G"],
    }
    return _with_names(searches[name](), data)


def _complete(data: pd.DataFrame) -> NDArray[np.float64]:
    rows = data.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if not np.isfinite(rows).all():
        raise ValueError("This method needs complete, finite data. Drop or fill the other rows.")
    return rows


def _with_names(graph: GeneralGraph, data: pd.DataFrame) -> GeneralGraph:
    names = {f"X{i + 1}": name for i, name in enumerate(data.columns)}
    for node in graph.nodes:
        if node.get_node_type() == NodeType.LATENT:
            names[node.name] = unused(node.name, data.columns)
    return rename_nodes(graph, names)


METHODS: dict[str, Method] = {
    "rank_hier": _rank_hier,
    "rank_hier_pag": _rank_hier_pag,
    **{name: partial(_of_causal_learn, name) for name in PEER_MODULES},
}

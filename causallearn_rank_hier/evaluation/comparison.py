"""Run several searches on the same data and set their results side by side."""

from __future__ import annotations  # or `help` spells out all of `ArrayLike`

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Real

import networkx as nx
import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import ArrayLike

from ..rank.oracle import shared_noise
from ..support.arguments import check_choice
from ..support.text import some
from .graphs import SHARED_NOISE, AnyGraph, as_digraph, latents, measured, with_shared_noise_as_edges
from .methods import METHODS, Method
from .metrics import (
    METRICS,
    check_same_columns,
    confounded,
    confounded_in_pag,
    f1,
    identifiable,
    same_marks,
    score,
)
from .worker import Worker


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns: the methods' results side by side.

    Attributes
    ----------
    table : DataFrame
        A row for each method, with `status` ("ok", "timed out" or the error), `seconds`, `latents`, `edges`
        and `confounded_pairs`. With a truth it also has the entries of `score`. A partial ancestral graph
        (PAG) has no latent nodes, so its only scores are `confounded_f1` and `pag_marks`, the share of its
        marks that the true DAG's PAG has too. What a method did not or cannot say is NaN.
    graphs : dict
        The graph of each method that finished, by its label. A named method gives a `GeneralGraph`.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import compare, example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
    >>> comparison = compare(data, ["rank_hier"])
    >>> comparison.table.loc["rank_hier", "status"]
    'ok'
    >>> comparison.graphs["rank_hier"].get_node_names()
    ['X1', 'X2', 'X3', 'X4', 'X5', 'X6', 'L1', 'L2']
    """

    table: pd.DataFrame
    graphs: dict[str, AnyGraph]


def compare(
    data: pd.DataFrame | ArrayLike,
    methods: Iterable[str] | Mapping[str, str | Method] = ("rank_hier", "fci", "gin", "rlcd"),
    truth: AnyGraph | None = None,
    *,
    time_limit: float | None = 60.0,
) -> Comparison:
    """Run each method on the data, one after another, on one core of a second process.

    Parameters
    ----------
    data : DataFrame or array of shape (n_samples, n_measured)
        An array's columns are the truth's measured nodes, or else `X1, X2, ...`.
    methods : names, or a mapping from labels to names or functions
        The names are "rank_hier", "rank_hier_pag" (its `to_pag()`), "fci", "gin", "rlcd", "pc" and "ges".
        A function takes a DataFrame and returns a graph whose measured nodes are its columns.
    truth : networkx.DiGraph, GeneralGraph or CausalGraph, optional
        The DAG that generated the data, or its `equivalence_class`.
    time_limit : float or None, default 60.0
        Seconds for each method. The start of the second process does not count.

    Returns
    -------
    Comparison
        The graphs, and a table with a row for each method. With a truth, it has the entries of `score`.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import compare, example_graph, simulate
    >>> truth = example_graph("two_factors")
    >>> data = simulate(truth, 1000, weights="survey", random_state=0)
    >>> compare(data, ["rank_hier", "pc"], truth).table["f1"].to_dict()
    {'rank_hier': 1.0, 'pc': 0.0}
    """
    chosen = _chosen(methods)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < inf):
        raise ValueError(f"time_limit must be a positive number of seconds or None, not {time_limit!r}.")
    expected = None if truth is None else _with_text_names(identifiable(truth))
    given = None if truth is None else _with_text_names(as_digraph(truth))
    frame = _frame(data, expected)
    rows, graphs = {}, {}
    with Worker() as worker:
        for label, method in chosen.items():
            graph, seconds, status = worker.run(method, frame, time_limit)
            rows[label] = {"status": status, "seconds": seconds}
            if status != "ok":
                continue
            try:
                if isinstance(graph, GeneralGraph) and graph.is_pag():
                    rows[label] |= _describe_pag(graph, list(frame.columns), expected, given)
                else:
                    rows[label] |= _describe(graph, list(frame.columns), expected)
                graphs[label] = graph
            except (TypeError, ValueError) as error:
                rows[label]["status"] = f"returned no usable graph: {error}"
    columns = ["status", "seconds", "latents", "edges", "confounded_pairs"]
    columns += [] if expected is None else [*METRICS, "pag_marks"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), columns)
    return Comparison(table, graphs)


def _chosen(methods: Iterable[str] | Mapping[str, str | Method]) -> dict[str, Method]:
    if not isinstance(methods, Mapping):
        names = [methods] if isinstance(methods, str) else list(methods)
        if any(map(callable, names)):
            raise ValueError("A function needs a label. Pass methods={'label': function, 'rlcd': 'rlcd'}.")
        methods = {name: name for name in names}
    if not methods:
        raise ValueError(f"There is no method to run. Choose from {', '.join(METHODS)}.")
    for method in methods.values():
        if not callable(method):
            check_choice("method", method, METHODS)
    return {label: method if callable(method) else METHODS[method] for label, method in methods.items()}


def _with_text_names(graph: nx.DiGraph) -> nx.DiGraph:
    named = nx.relabel_nodes(graph, str)
    if pairs := shared_noise(graph):
        named.graph[SHARED_NOISE] = [(str(a), str(b)) for a, b in pairs]
    return named


def _frame(data: pd.DataFrame | ArrayLike, truth: nx.DiGraph | None) -> pd.DataFrame:
    if np.ndim(data) != 2 or 0 in np.shape(data):
        raise ValueError(f"data must be a table of rows and columns, but its shape is {np.shape(data)}.")
    if not isinstance(data, pd.DataFrame):
        width = np.shape(data)[1]
        names = [f"X{i + 1}" for i in range(width)] if truth is None else measured(truth)
        if len(names) != width:
            raise ValueError(f"data has {width} columns, but the truth has {len(names)} measured nodes.")
        return pd.DataFrame(data, columns=names)
    frame = data.rename(columns=str)
    if frame.columns.has_duplicates:
        repeated = some(frame.columns[frame.columns.duplicated()].unique())
        raise ValueError(f"Several columns are called {repeated}. Give each its own name.")
    if truth is not None:
        check_same_columns(list(frame.columns), measured(truth))
    return frame


def _describe(graph: AnyGraph, columns: list[str], truth: nx.DiGraph | None) -> dict[str, float]:
    found = as_digraph(graph)
    if set(measured(found)) != set(columns):
        raise ValueError(f"Its measured nodes must be the columns, not {some(measured(found))}.")
    return {
        "latents": len(latents(found)),
        "edges": with_shared_noise_as_edges(found).to_undirected().size(),
        "confounded_pairs": int(confounded(found, columns).sum()),
        **({} if truth is None else score(found, truth)),
    }


def _describe_pag(
    pag: GeneralGraph, columns: list[str], truth: nx.DiGraph | None, given: nx.DiGraph | None
) -> dict[str, float]:
    """`truth` is the equivalence class of the graph that was `given`."""
    if sorted(names := pag.get_node_names()) != sorted(columns):
        raise ValueError(f"Its nodes must be the columns, not {some(names)}.")
    pairs = confounded_in_pag(pag)
    row: dict[str, float] = {"edges": pag.get_num_edges(), "confounded_pairs": int(pairs.sum())}
    if truth is not None and given is not None:
        row |= {"confounded_f1": f1(pairs, confounded(truth, names)), "pag_marks": same_marks(pag, given)}
    return row

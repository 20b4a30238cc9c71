"""The result as the command prints it with --json."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from causallearn.graph.NodeType import NodeType

from .effects.effect import Effect
from .model.errors import TooLarge
from .result import LatentHierarchy

FORMAT_VERSION = 1


def document(cg: LatentHierarchy, notices: Sequence[str], effects: Sequence[Effect]) -> dict[str, Any]:
    nodes, marks, fit = cg.G.get_nodes(), cg.G.graph, cg.fit
    names = [node.get_name() for node in nodes]
    # marks[i, j] is the end at i of the edge between i and j: -1 for a tail, 1 for an arrowhead.
    edges = [
        {"from": names[i], "to": names[j], "directed": bool(marks[j, i] == 1)}
        for i, j in np.argwhere(marks == -1)
        if marks[j, i] == 1 or i < j
    ]
    structure = cg._structure()
    by_noise = {
        pair for a, b in structure.by_noise for pair in product(structure.members(a), structure.members(b))
    }
    edges = [
        edge | {"non_gaussian": True} if (edge["from"], edge["to"]) in by_noise else edge for edge in edges
    ]
    weights = fit.weights.to_numpy()
    shared = [{"between": list(pair), "correlation": _finite(r)} for pair, r in fit.shared_noise.items()]
    return {
        "format_version": FORMAT_VERSION,
        "nodes": [
            {"name": name, "latent": node.get_node_type() == NodeType.LATENT}
            for name, node in zip(names, nodes)
        ],
        "edges": edges,
        **({"shared_noise": shared} if shared else {}),
        "clusters": cg.clusters,
        "levels": cg.levels,
        "causal_order": cg.causal_order,
        "covers": [
            {part: list(getattr(cover, part)) for part in ("members", "parents", "children", "neighbours")}
            for cover in cg.covers
        ],
        "tolerance": float(cg.tolerance),
        "fit": {
            "df": int(fit.df),
            **{
                index: _finite(getattr(fit, index))
                for index in ("chi2", "pvalue", "rmsea", "cfi", "srmr", "bic")
            },
            "weights": [
                {"from": fit.weights.columns[j], "to": fit.weights.index[i], "weight": _finite(weights[i, j])}
                for i, j in np.argwhere(weights != 0)
            ],
            "noise_variances": {name: _finite(value) for name, value in fit.noise_variances.items()},
            "rmsea_interval": list(fit.rmsea_interval),
            "parameters": _records(lambda: fit.parameters),
        },
        "paths": _records(lambda: cg.paths),
        "rivals": None
        if cg._runners_up is None
        else [{"gap": own.gap, "difference": own.difference} for own in cg.rivals],
        **({"effects": list(map(asdict, effects))} if effects else {}),
        "notes": [*notices, *cg.notes],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _records(table: Callable[[], pd.DataFrame]) -> list[dict[Any, Any]] | None:
    """None if the table is past its limit."""
    try:
        rows = table().to_dict("records")
    except TooLarge:
        return None
    return [
        {key: _finite(cell) if isinstance(cell, float) else cell for key, cell in row.items()} for row in rows
    ]

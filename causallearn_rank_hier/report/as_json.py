"""The document as the command prints it with --json."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..effects.average import FIELDS
from ..effects.effect import Effect
from ..graph.covers import Role
from ..model.errors import TooLarge
from .document import Document
from .rivals import rival_of

FORMAT_VERSION = 1


def as_json(document: Document, effects: Sequence[Effect]) -> dict[str, Any]:
    model, fit, average = document.model, document.fit, document.average
    assert fit and average
    place, edges = {name: i for i, name in enumerate(model.names)}, list[dict[str, Any]]()
    for link in (link for link in model.links if link.role is not Role.SHARED_NOISE):
        for pair in model.arcs(link.source, link.target):
            first, second = sorted(pair, key=place.__getitem__) if link.mark == "--" else pair
            edge = {"from": first, "to": second, "directed": link.mark != "--", "role": link.role.value}
            edges.append(edge | {"non_gaussian": True} if link.mark == "=>" else edge)
    weights, levels = fit.weights.to_numpy(), model.named_levels()
    shared = [{"between": list(pair), "correlation": _finite(r)} for pair, r in fit.shared_noise.items()]
    rivals = [rival_of(model, own) for own in model.rivals or ()]
    return {
        "format_version": FORMAT_VERSION,
        "nodes": [{"name": name, "latent": i >= len(model.columns)} for name, i in place.items()],
        "edges": sorted(edges, key=lambda edge: (place[edge["from"]], place[edge["to"]])),
        **({"shared_noise": shared} if shared else {}),
        "clusters": levels[0],
        "levels": levels,
        "causal_order": model.causal_order(),
        "covers": list(map(asdict, model.named_covers())),
        "tolerance": float(model.tolerance),
        "fit": {
            "df": int(fit.df),
            **{
                index: _finite(getattr(fit, index))
                for index in ("chi2", "scaling", "pvalue", "rmsea", "cfi", "srmr", "bic")
            },
            "weights": [
                {"from": fit.weights.columns[j], "to": fit.weights.index[i], "weight": _finite(weights[i, j])}
                for i, j in np.argwhere(weights != 0)
            ],
            "noise_variances": {name: _finite(value) for name, value in fit.noise_variances.items()},
            "rmsea_interval": list(fit.rmsea_interval),
            "parameters": _records(lambda: fit.parameters),
        },
        "paths": _records(lambda: average.table[FIELDS]),
        "rivals": model.rivals and [{"gap": own.gap, "difference": own.difference} for own in rivals],
        **({"effects": list(map(asdict, effects))} if effects else {}),
        "notes": [*document.origin.notices, *document.notes],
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

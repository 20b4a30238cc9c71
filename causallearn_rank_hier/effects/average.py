"""The table of paths and the effects, by name, from the graphs that were drawn."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import expit

from ..data.sample import Sample
from ..graph.hierarchy import Hierarchy
from ..graph.model import Model
from ..model.errors import TooLarge, check_size
from ..model.fit import Fit
from ..model.misfit import LEVEL
from ..model.nominal import as_fitted
from ..model.refitting import estimate_of
from ..support.matrices import Floats
from ..support.notes import refusal
from ..support.progress import Progress
from ..support.text import listing
from ..support.threads import one_thread
from .constants import AVERAGING, Averaging
from .effect import Effect
from .free_fit import open_nodes, with_every_path
from .graphs import Graphs

MOST_NODES = 60  # a set of nodes fits in one integer
LEAST_SHARE = 0.01  # of a reading that is drawn from; a smaller one would move no interval
FIELDS = ["cause", "effect", "p_direct", "weight", "low", "high", "note"]
TAKEN_AS_GIVEN, NOT_IDENTIFIED = "taken as given", "weight not identified"


class Average:
    """Over the graph's own reading of the scales and, if its domains are in doubt, over paths alone."""

    def __init__(self, model: Model, sample: Sample, fit: Callable[[], Fit], show_progress: bool) -> None:
        """`fit` can take long, so it is asked for only if the graph is not too large."""
        self._model, self._sample, self._fit = as_fitted(model, sample), sample, fit
        self._names = [*sample.variables, *self._model.names[len(sample.variables) :]]
        self._show_progress = show_progress

    @cached_property
    def _readings(self) -> list[tuple[float, Graphs]]:
        """Each with its probability."""
        readings, progress = readings_of(self._model, AVERAGING), Progress(self._show_progress)
        fitted, basis = estimate_of(self._fit(), self._model, self._sample)
        with one_thread(), closing(progress):
            return [(share, Graphs(own, fitted, basis, progress, AVERAGING)) for share, own in readings]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The likeliest paths first. Beside the `FIELDS`, it says whether a path `is_given`."""
        names, rows = self._names, []
        for a, b in sorted({pair for _, graphs in self._readings for pair in graphs.pairs}):
            own = [(share, graphs) for share, graphs in self._readings if (a, b) in graphs.pairs]
            chances = [share * graphs.chance(a, b) for share, graphs in own]
            drawn = self._mixed([(share, graphs.weights_if_joined(a, b)) for share, graphs in own], chances)
            is_identified = all(graphs.identifies(a, b) for _, graphs in own)
            size = _mean_and_interval(drawn) if is_identified else (np.nan,) * 3
            is_given = not any(graphs.is_open(b) for _, graphs in own)
            note = "; ".join(compress([TAKEN_AS_GIVEN, NOT_IDENTIFIED], [is_given, not is_identified]))
            rows.append((names[a], names[b], round(sum(chances), 4), *size, note, is_given))
        table = pd.DataFrame(rows, columns=[*FIELDS, "is_given"]).astype(dict.fromkeys(FIELDS[2:6], float))
        return table.sort_values("p_direct", ascending=False, kind="stable", ignore_index=True)

    def effect(self, cause: str, effect: str) -> Effect:
        """A domain's effects are those that it has if it exists."""
        a, b = self._names.index(cause), self._names.index(effect)
        own = [(share, graphs) for share, graphs in self._readings if graphs.has(a) and graphs.has(b)]
        shares, names = [share for share, _ in own], self._names
        direct, total = self._mixed([(share, graphs.effects(a, b)) for share, graphs in own], shares).T
        reverse = self._mixed([(share, graphs.effects(b, a)) for share, graphs in own], shares)[:, 1]
        if np.isnan(total).any():
            raise ValueError(
                f"The effect of {names[a]!r} on {names[b]!r} rests on a weight that is not identified. "
                "fit.parameters marks it. More columns that measure its latent would help."
            )
        estimate, low, high = _mean_and_interval(total)
        return Effect(
            cause=names[a],
            effect=names[b],
            estimate=estimate,
            low=low,
            high=high,
            direct=float(direct.mean()),
            indirect=estimate - float(direct.mean()),
            p_effect=float(np.mean(total != 0)),
            p_reverse=float(np.mean(reverse != 0)),
            if_any=_mean_and_interval(total[total != 0]) if total.any() else (0.0, 0.0, 0.0),
            measures=tuple(names[v] for v in (a, b) if not any(graphs.is_open(v) for _, graphs in own)),
        )

    def _mixed(self, parts: list[tuple[float, Floats]], shares: list[float]) -> Floats:
        """Evenly spaced draws from each part, in these proportions or, if all are zero, in its own."""
        if len(parts) == 1:
            return parts[0][1]
        weights = np.array(shares if any(shares) else [share for share, _ in parts])
        counts = np.round(AVERAGING.draws * weights / weights.sum()).astype(int)
        return np.concatenate(
            [own[np.arange(k) * len(own) // max(k, 1)] for (_, own), k in zip(parts, counts)]
        )


def check_ends(model: Model, cause: object, effect: object) -> None:
    names = list(model.names)
    for name in map(str, (cause, effect)):
        if name not in names:
            raise ValueError(
                f"There is no latent or column {name!r}. Choose from "
                f"{listing([*names[len(model.columns) :], *names[: len(model.columns)]])}."
            )
        for cover in model.covers:
            if name in model.members(cover) and len(model.members(cover)) > 1:
                raise refusal(
                    "{!n} is a member of the cover {}. Any mixture of the members fits as well, so the "
                    "weights of one are not identified. Ask about a column or a single latent, or tell the "
                    "members apart with {known_clusters}.",
                    name,
                    model.label(cover),
                )
    if str(cause) == str(effect):
        raise ValueError(f"cause and effect are both {str(cause)!r}. Name two different variables.")


def readings_of(model: Model, averaging: Averaging) -> list[tuple[float, Model]]:
    """Each with its probability. Raises at once if one is too large."""
    share = 0.0 if model.lead_of_domains is None else float(expit(-model.lead_of_domains / averaging.lead))
    readings = [(1.0, model)]
    if share >= LEAST_SHARE:
        graph = model.graph.changed({}, dict.fromkeys(model.hierarchy.tier, 0))
        graph = graph.changed({v: parents.intersection(graph.size) for v, parents in graph.parents.items()})
        flat = replace(model, graph=graph, hierarchy=Hierarchy(frozenset(graph.latents), {}), directions=())
        readings = [(1 - share, model), (share, flat)]
    for _, own in readings:
        if len(nodes := open_nodes(own)) > MOST_NODES:
            raise TooLarge(
                f"Paths and effects are averaged among up to {MOST_NODES} constructs and single columns, and "
                f"this graph has {len(nodes):,}. Analyse fewer at a time, or use fit.parameters."
            )
        check_size(with_every_path(own.graph, nodes).n_parameters, "Paths and effects")
    return readings


def _mean_and_interval(drawn: Floats) -> tuple[float, float, float]:
    """The interval is stretched to hold the mean, which a rare effect can pull beyond it."""
    mean, (low, high) = float(drawn.mean()), np.quantile(drawn, [LEVEL / 2, 1 - LEVEL / 2]).tolist()
    return mean, min(low, mean), max(high, mean)

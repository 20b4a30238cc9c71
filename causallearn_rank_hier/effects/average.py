"""The table of paths and the effects, by name, from the graphs that were drawn."""

from collections.abc import Callable
from contextlib import closing
from functools import cache, cached_property
from itertools import compress

import numpy as np
import pandas as pd

from ..data.sample import Sample
from ..graph.model import Model
from ..model.basis import Basis
from ..model.errors import TooLarge, check_size
from ..model.likelihood import Estimate
from ..model.misfit import LEVEL
from ..model.nominal import as_fitted
from ..support.matrices import Flags, Floats
from ..support.notes import refusal
from ..support.progress import Progress
from ..support.text import listing
from ..support.threads import one_thread
from .constants import AVERAGING
from .effect import Effect
from .free_fit import open_nodes, with_every_path
from .graphs import Graphs
from .readings import without_domains, without_thin_latents

MOST_NODES = 60  # a set of nodes fits in one integer
FIELDS = ["cause", "effect", "p_direct", "weight", "low", "high", "note"]
TAKEN_AS_GIVEN, NOT_IDENTIFIED = "taken as given", "weight not identified"

Readings = list[tuple[float, Graphs]]  # each with its probability


class Average:
    """Over the graph's own reading of the scales, and any other `readings`."""

    def __init__(
        self, model: Model, sample: Sample, fit: Callable[[], tuple[Estimate, Basis]], progress: Progress
    ) -> None:
        """`fit` can take long, so it is asked for only if the graph is not too large."""
        self._model, self._fit, self._progress = as_fitted(model, sample), cache(fit), progress
        self._names = [*sample.variables, *self._model.names[len(sample.variables) :]]

    @cached_property
    def _readings(self) -> Readings:
        others = without_domains(self._model, AVERAGING)
        return self._drawn([(1 - sum(share for share, _ in others), self._model), *others])

    @cached_property
    def _ties(self) -> Readings:
        room = MOST_NODES - len(self._readings[0][1].nodes)
        return self._drawn(without_thin_latents(self._model, self._fit()[0], room))

    def _drawn(self, models: list[tuple[float, Model]]) -> Readings:
        for _, model in models:
            _check_size(model)
        with one_thread(), closing(self._progress):
            return [(share, Graphs(own, *self._fit(), self._progress, AVERAGING)) for share, own in models]

    def _about(self, a: int, b: int) -> Readings:
        """Those that have both. A tie counts only where the graph denies that an item acts at all."""
        readings = self._readings
        if a < self._model.graph.n_measured and not readings[0][1].is_open(a):
            for tie, graphs in (own for own in self._ties if own[1].is_open(a)):
                readings = [*((share * (1 - tie), own) for share, own in readings), (tie, graphs)]
        return [(share, graphs) for share, graphs in readings if graphs.has(a) and graphs.has(b)]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The likeliest paths first. Beside the `FIELDS`, it says whether a path `is_given`."""
        names, rows = self._names, []
        for a, b in sorted({pair for _, graphs in self._readings + self._ties for pair in graphs.pairs}):
            own, chances = self._chances(a, b)
            if not own:
                continue
            drawn = self._mixed([(share, graphs.weights_if_joined(a, b)) for share, graphs in own], chances)
            is_identified = all(graphs.identifies(a, b) for _, graphs in own)
            size = _mean_and_interval(drawn) if is_identified else (np.nan,) * 3
            is_given = not any(graphs.is_open(b) for _, graphs in own)
            note = "; ".join(compress([TAKEN_AS_GIVEN, NOT_IDENTIFIED], [is_given, not is_identified]))
            rows.append((names[a], names[b], round(sum(chances), 4), *size, note, is_given))
        table = pd.DataFrame(rows, columns=[*FIELDS, "is_given"]).astype(dict.fromkeys(FIELDS[2:6], float))
        return table.sort_values("p_direct", ascending=False, kind="stable", ignore_index=True)

    def _chances(self, a: int, b: int) -> tuple[Readings, list[float]]:
        """The readings in which the edge can be, and what each adds to its probability.

        A path at a domain that is in doubt has the probability that it has if the domain exists.
        """
        readings = self._about(a, b)
        own = [(share, graphs) for share, graphs in readings if (a, b) in graphs.pairs]
        total = sum(share for share, _ in readings) if any(graphs.is_open(b) for _, graphs in own) else 1.0
        return own, [share / total * graphs.chance(a, b) for share, graphs in own]

    def among_nodes(self) -> tuple[list[int], Floats, Flags]:
        """The graph's open nodes, then the chance of each path and the DAGs drawn, as `[cause, effect]`."""
        first = self._readings[0][1]
        places = [self._model.places[v][0] for v in first.nodes]
        chances = np.array([[sum(self._chances(a, b)[1]) for b in places] for a in places], float)
        return first.nodes, chances, first.dags.transpose(0, 2, 1)

    def effect(self, cause: str, effect: str) -> Effect:
        """A domain's effects are those that it has if it exists."""
        a, b = self._names.index(cause), self._names.index(effect)
        own = self._about(a, b)
        shares, names = [share for share, _ in own], self._names
        direct, total = self._mixed([(share, graphs.effects(a, b)) for share, graphs in own], shares).T
        back = [(share, graphs.effects(b, a)) for share, graphs in self._about(b, a)]
        reverse = self._mixed(back, [share for share, _ in back])[:, 1]
        if np.isnan(total).any():
            raise ValueError(
                f"The effect of {names[a]!r} on {names[b]!r} rests on a weight that is not identified. "
                "fit.parameters marks it. More columns that measure its latent would help."
            )
        estimate, low, high = _mean_and_interval(total)
        likeliest = max(own, key=lambda one: one[0] * np.mean(one[1].effects(a, b)[:, 1] != 0))[1]
        confounding, instrument = likeliest.against_hidden_cause(a, b) if total.any() else (None, None)
        knowledge = self._model.knowledge
        is_given = bool(knowledge and a in self._model.rows(knowledge.causes))
        return Effect(
            ruled_out_by="design" if is_given else None if instrument is None else "data",
            instrument=None if instrument is None else names[instrument],
            confounding=confounding,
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


def _check_size(model: Model) -> None:
    if len(nodes := open_nodes(model)) > MOST_NODES:
        raise TooLarge(
            f"Paths and effects are averaged among up to {MOST_NODES} constructs and single columns, and "
            f"this graph has {len(nodes):,}. Analyse fewer at a time, or use fit.parameters."
        )
    check_size(with_every_path(model.graph, nodes).n_parameters, "Paths and effects")


def _mean_and_interval(drawn: Floats) -> tuple[float, float, float]:
    """The interval is stretched to hold the mean, which a rare effect can pull beyond it."""
    mean, (low, high) = float(drawn.mean()), np.quantile(drawn, [LEVEL / 2, 1 - LEVEL / 2]).tolist()
    return mean, min(low, mean), max(high, mean)

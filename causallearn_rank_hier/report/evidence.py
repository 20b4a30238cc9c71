"""The rank test behind each cover, missing edge and measured edge, worked out from the final graph."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chndtr
from scipy.stats import ncx2

from ..data import Sample
from ..data.nominal import all_dummies
from ..data.unobserved import observed_block
from ..graph.directions import DF
from ..graph.model import Model
from ..graph.naming import Cover
from ..model.misfit import GOOD_FIT
from ..rank import kernel
from ..rank.surrogates import NEAR_SIDE
from ..support.matrices import Floats
from ..support.progress import Progress
from ..support.text import listing
from .constraints import Constraint, Constraints
from .questions import MEANINGS, tested_directions

Latents = str | Cover | Iterable[str]

NUMBERS = ["statistic", "df", "pvalue", "pvalue_tolerant", "pvalue_lower_rank"]
FIELDS = ["claim", "cover", "other", "left", "right", "rank", "separating", *NUMBERS, "note", "misfit"]
NO_TEST_OF_COVER = (
    "No rank test was found: too few neighbours of the cover reach the rest of the graph only through it. "
    "It rests on the fit of the whole graph."
)
NO_TEST_OF_EDGE = (
    "No rank test was found: these covers, or those between them, have few children of their own. "
    "The absence of the edge rests on the fit of the whole graph."
)
NO_TEST_OF_LINK = "No rank test was found: the edge rests on the fit of the whole graph."
NOT_OBSERVED = "No rank test: it would need columns that were never observed together."
NO_DATA = "No statistic: the graph was found without data."


class Evidence:
    def __init__(self, model: Model, sample: Sample | None) -> None:
        self._model, self._constraints = model, Constraints(model)
        self._directions = _of_directions(model)
        self._added = ["statistic_reverse", "pvalue_reverse"] if self._directions else []
        self._nominal = sample.nominal if sample else ()
        self._error_variance = 1 - sample.reliability if sample else np.zeros(0)
        # The tolerance is the misfit of the whole graph, so a large one would excuse its worst parts too.
        self._sample, self._tolerance = (
            sample.attenuated() if sample else None,
            min(model.tolerance, GOOD_FIT),
        )

    def table(self) -> pd.DataFrame:
        model = self._model
        linked = model.graph.without(model.graph.secondary).inner
        nodes = model.covers + [v for v in model.columns if v in linked]
        pairs = [pair for pair in combinations(nodes, 2) if not self._are_joined(*pair)]
        rows = [self._of_cover(cover) for cover in model.in_order(model.graph.latents)]
        edges = [*model.other_edges, *model.shared_noise]
        dummies = set(all_dummies(self._nominal))
        rows += [self._of_edge(*edge) for edge in edges if not dummies.issuperset(model.rows(edge))]
        rows += self._directions.values()
        with closing(Progress(show_bar=True)) as progress:
            rows += (
                self._of_missing_edge(*pair) for pair in progress.over("missing edges", pairs, len(pairs))
            )
        types = dict.fromkeys([*NUMBERS, "misfit", *self._added], "float64") | {
            "rank": "Int64",
            "df": "Int64",
        }
        return pd.DataFrame(rows, columns=FIELDS + self._added).astype(types)

    def one(self, cover: Latents, other: Latents | None) -> pd.Series:
        model = self._model
        if other is None:
            return pd.Series(self._of_cover(self._find(cover)), index=FIELDS)
        a, b = model.in_order(self._find_end(given) for given in (cover, other))
        if a == b and not model.is_latent(a):
            raise ValueError(f"Both ends are the column {model.label(a)}. Pass two different variables.")
        if a == b:
            raise ValueError(f"Both are in the cover {model.label(a)}. Pass just one to see its test.")
        if row := self._directions.get(frozenset((a, b))):
            return pd.Series(row, index=FIELDS + self._added)
        for edge in [*model.other_edges, *model.shared_noise]:
            if set(edge) == {a, b}:
                return pd.Series(self._of_edge(*edge), index=FIELDS)
        if model.flat.adjacent(a, b):
            raise ValueError(
                f"{model.label(a)} and {model.label(b)} are joined by an edge of the hierarchy, "
                "which has no rank test of its own. Pass two that are not adjacent, or none to see all tests."
            )
        return pd.Series(self._of_missing_edge(a, b), index=FIELDS)

    def _are_joined(self, a: int, b: int) -> bool:
        model = self._model
        is_other = (a, b) in model.other_edges or (b, a) in model.other_edges
        return is_other or model.flat.adjacent(a, b) or model.graph.shares_noise(a, b)

    def _find_end(self, given: Latents) -> int:
        model = self._model
        for own in self._nominal:
            if isinstance(given, str) and given == own.name:
                raise ValueError(
                    f"The nominal cause {given!r} has a rank test for each dummy. Pass one of "
                    f"{listing(model.names[j] for j in own.dummies)}."
                )
        column = next(
            (v for v in model.columns if isinstance(given, str) and model.members(v) == (given,)),
            None,
        )
        return model.graph.outermost(self._find(given)) if column is None else column

    def _find(self, given: Latents) -> int:
        """The smallest cover that holds these latents."""
        model = self._model
        names = given.members if isinstance(given, Cover) else given
        wanted = (
            set(map(str, names))
            if isinstance(names, Iterable) and not isinstance(names, str)
            else {str(names)}
        )
        holding = [v for v in model.graph.latents if wanted and wanted <= set(model.members(v))]
        if not holding:
            latents = model.names[len(model.columns) :]
            remedy = f"Pass a latent: {listing(latents)}." if latents else "This graph has no latents."
            raise ValueError(f"No cover holds {given!r}. {remedy}")
        return min(holding, key=lambda v: len(model.members(v)))

    def _of_cover(self, cover: int) -> dict[str, Any]:
        claim = {"claim": "cover", "cover": self._model.members(cover), "other": ()}
        constraint = self._constraints.for_cover(cover)
        if constraint and self._sample and self._tolerance:
            constraint = self._against_nearest(constraint, self._sample)
        return claim | self._tested(constraint, NO_TEST_OF_COVER)

    def _against_nearest(self, constraint: Constraint, sample: Sample) -> Constraint:
        """A poor cluster shows against its neighbours. Far columns would only dilute the misfit."""
        rows = self._model.rows
        nearness = np.abs(sample.corr[rows(constraint.left)]).max(axis=0)
        right = sorted(constraint.right, key=lambda v: -nearness[rows([v])[0]])
        return replace(constraint, right=right[:NEAR_SIDE])

    def _of_missing_edge(self, a: int, b: int) -> dict[str, Any]:
        claim = {"claim": "no edge", "cover": self._model.members(a), "other": self._model.members(b)}
        return claim | self._tested(self._constraints.for_missing_edge(a, b), NO_TEST_OF_EDGE)

    def _of_edge(self, a: int, b: int) -> dict[str, Any]:
        """It raises a rank that the graph would otherwise have, so one rank less tests its absence."""
        model, graph = self._model, self._model.graph
        kind = "shared noise" if graph.shares_noise(a, b) else "edge"
        bare = graph.without(list(product(graph.parts(a), graph.parts(b))))
        bare = replace(bare, shared=bare.shared - {(a, b), (b, a)})
        constraint = Constraints(model, bare).for_missing_edge(a, b)
        rank = self._constraints.rank(constraint.left, constraint.right) if constraint else 0
        constraint = replace(constraint, rank=rank) if constraint and rank > constraint.rank else None
        claim = {"claim": kind, "cover": model.members(a), "other": model.members(b)}
        return claim | self._tested(constraint, NO_TEST_OF_LINK)

    def _tested(self, constraint: Constraint | None, otherwise: str) -> dict[str, Any]:
        if constraint is None:
            return {"left": (), "right": (), "separating": (), "note": otherwise}
        model, rank = self._model, constraint.rank
        left, right = model.rows(constraint.left), model.rows(constraint.right)
        if self._sample and self._sample.unobserved:
            left, right = observed_block(left, right, self._sample.unobserved)
            if min(len(left), len(right)) < rank + (otherwise != NO_TEST_OF_LINK):
                return self._tested(None, NOT_OBSERVED)
        row = {
            "left": tuple(model.names[place] for place in left),
            "right": tuple(model.names[place] for place in right),
            "rank": rank,
            "separating": tuple(map(model.members, constraint.separating)),
            "df": (len(left) - rank) * (len(right) - rank),
        }
        if self._sample is None:
            return row | {"note": NO_DATA}
        held = sorted(set(left) & set(right))
        left, right = ([v for v in side if v not in held] for side in (left, right))
        cov = self._given(self._sample, held, left + right)
        terms = kernel.between(cov, *np.split(np.arange(len(cov))[None], [len(left)], axis=1))[0]
        n, shape, rank = self._sample.n_effective - len(held), (len(left), len(right)), rank - len(held)
        statistic, df = kernel.statistic(terms, n, *shape, rank)
        pvalue, allowed = float(kernel.pvalues(terms, n, *shape, rank)), n * df * self._tolerance**2
        lower = float(kernel.pvalues(terms, n, *shape, rank - 1)) if rank else np.nan
        row |= {"pvalue_lower_rank": lower, "note": ""}
        if not df:  # an edge has raised the rank as far as it can go
            return row
        return row | {
            "statistic": float(statistic),
            "pvalue": pvalue,
            "pvalue_tolerant": _of_close_fit(float(statistic), df, allowed) if allowed else pvalue,
            "misfit": float(np.sqrt(max(float(statistic) / df - 1, 0) / n)),
        }

    def _given(self, sample: Sample, held: list[int], kept: list[int]) -> Floats:
        """The covariance that the `held` columns leave. They pass on none of their estimation error."""
        across, among = (
            sample.corr[np.ix_(held, kept)],
            sample.corr[np.ix_(held, held)] - np.diag(self._error_variance[held]),
        )
        return sample.corr[np.ix_(kept, kept)] - across.T @ np.linalg.solve(among, across)


def _of_close_fit(statistic: float, df: int, allowed: float) -> float:
    """scipy's upper tail overflows where it is all but 1."""
    below = float(chndtr(statistic, df, allowed))
    return 1 - below if below < 1 / 2 else float(ncx2.sf(statistic, df, allowed))


def _of_directions(model: Model) -> dict[frozenset[int], dict[str, Any]]:
    """A row of the evidence table for each edge that was open, by its ends."""
    return {
        frozenset(one[:2]): {
            "claim": "direction" if one.is_arrow else "no direction",
            "cover": model.members(one.first),
            "other": model.members(one.second),
            **dict.fromkeys(("left", "right", "separating"), ()),
            "statistic": one.forward,
            "df": np.nan if np.isnan([one.forward, one.backward]).all() else DF,
            "pvalue": float(chdtrc(DF, one.forward)),
            "statistic_reverse": one.backward,
            "pvalue_reverse": float(chdtrc(DF, one.backward)),
            "note": MEANINGS[one.verdict],
        }
        for one in tested_directions(model)
    }

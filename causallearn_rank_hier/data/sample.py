"""What the search knows about the data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..support.matrices import Floats
from ..support.notes import warn
from ..support.text import listing
from .answers import Hints
from .checks import Names, refuse_columns
from .coding import Coding
from .frames import own_labels, two_dimensional
from .gaps import Gaps
from .nominal import Nominal, variables_of, with_dummies
from .study.dependence import Dependence
from .study.other_rows import remainder_of
from .study.record import Record
from .unobserved import Pairs
from .unseen import Unseen, unseen_alerts, without_unseen


@dataclass(frozen=True, eq=False)
class Scale:
    """How recorded values become standard scores: `(curve(value) - centre) / spread`."""

    centre: Floats
    spread: Floats
    curves: Mapping[int, tuple[Floats, Floats]] = field(default_factory=dict)  # (values, their scores)
    coding: Coding = Coding()
    ends: Floats | None = None  # each column's lowest and highest value, in two rows

    def standardised(self, values: NDArray[Any]) -> Floats:
        scores = np.array(values, float)
        for j, (knots, curve) in self.curves.items():
            scores[:, j] = np.interp(scores[:, j], knots, curve)
        return (scores - self.centre) / self.spread

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled `RankTest` may hold a scale whose only coding is its categories."""
        rest = dict(state)
        vars(self).update({"coding": Coding(rest.pop("categories", {}))} | rest)


@dataclass(frozen=True, eq=False)
class Sample:
    """A correlation matrix and how far it can be trusted. It does not hold the rows.

    Attributes
    ----------
    corr : (p, p) positive definite correlation matrix.
    names : one for each column.
    n_rows : the rows that were used.
    n_effective : the sample size at which normal-theory statistics of `corr` have their nominal mean.
    method : how `corr` was estimated, such as "pearson" or "polychoric".
    notes : sentences on whatever was recognised or repaired.
    reliability : (p,) the share of each column that coarse categories and missing cells leave intact;
        all ones for complete continuous data.
    n_attenuated : `n_effective` of the `attenuated()` sample.
    unobserved : the pairs of columns whose entries in `corr` come from a model, and not from the rows.
    gaps : which cells are missing together, if any are.
    nominal : the causes that have several dummies among the columns.
    study : the weights, groups and so on that were named, if any were.
    dependence : how the design effect, which the sample sizes allow for, differs between tests.
    influences : works out those of `influence.py` while the rows are at hand. Results and tests drop it.
    """

    corr: Floats = field(repr=False)
    names: Names
    n_rows: int
    n_effective: float
    method: str
    notes: tuple[str, ...]
    reliability: Floats = field(repr=False)
    n_attenuated: float = field(repr=False)
    scale: Scale | None = field(default=None, repr=False)
    labels: Names | None = field(default=None, repr=False)  # the table's own, which `names` may replace
    unobserved: Pairs = field(default=(), repr=False)
    gaps: Gaps | None = field(default=None, repr=False)
    nominal: tuple[Nominal, ...] = field(default=(), repr=False)
    study: Record | None = field(default=None, repr=False)
    dependence: Dependence | None = field(default=None, repr=False)
    influences: Callable[[], Floats] | None = field(default=None, repr=False)

    @property
    def variables(self) -> Names:
        """The names, with each nominal cause in place of its dummies."""
        return variables_of(self.names, self.nominal)

    def attenuated(self) -> Sample:
        """The same sample, with each column's estimation error counted as noise of that column.

        A polychoric or incomplete-data matrix is less precise in some directions than in others, so
        one `n_effective` is right only on average. Adding the error to the diagonal evens that out
        and keeps the rank of every block between disjoint sets. Weights fitted to the result are
        those of `corr` times `sqrt(reliability)`.
        """
        if (self.reliability == 1).all():
            return self
        return replace(
            self,
            corr=attenuate(self.corr, self.reliability),
            n_effective=self.n_attenuated,
            reliability=np.ones(len(self.names)),
        )

    def with_labels(self, labels: Sequence[Any] | None) -> Sample:
        """Later tables are matched by these too, unless one occurs twice."""
        own = tuple(map(str, labels or ()))
        return replace(self, labels=own) if own and len(set(own)) == len(own) else self

    def standardise(self, data: Any) -> Floats:
        """Rows as standard scores, NaN kept. A DataFrame is matched by name, an array by position."""
        values = self.read(data := self.as_frame(data))
        scores = (self.scale or self._scale_of(values)).standardised(values)
        return remainder_of(scores, data, self.study) if self.study else scores

    def as_frame(self, data: Any) -> Any:
        return self.study.labelled(two_dimensional(data)) if self.study else two_dimensional(data)

    def read(self, data: Any, na_values: Any = None) -> Floats:
        """Other rows as numbers, by the rules that read this sample's. `na_values` are further marks."""
        rows, hints, unseen = self.matching_columns(self.as_frame(data)), Hints.of(None, na_values), Unseen()
        coding = (self.scale.coding if self.scale else Coding()).with_hints(hints, len(self.variables))
        values = with_dummies(np.array(coding.read(rows, self.variables, unseen), np.float64), self.nominal)
        refuse_columns(
            self.names, np.isinf(values).any(axis=0), "Columns with infinite values", "Replace those by NaN."
        )
        if self.scale:
            ends = self.scale.ends if coding.guesses_codes else None
            values = without_unseen(values, self.scale.curves, ends, unseen)
        warn(unseen_alerts(unseen, self.variables))
        return values

    def matching_columns(self, data: Any) -> Any:
        """This sample's columns of another table."""
        given = own_labels(data)
        if given is not None:
            position = {str(label): j for j, label in enumerate(given)}
            for wanted in (self.labels, self.variables):
                if wanted and all(name in position for name in wanted):
                    repeated = pd.Index([str(label) for label in given]).duplicated(keep="last")
                    twice = {str(label) for label, again in zip(given, repeated) if again} & set(wanted)
                    if twice:
                        raise ValueError(
                            f"Duplicate column names: {listing(sorted(twice))}. Keep one of each."
                        )
                    return data.iloc[:, [position[name] for name in wanted]]
            absent = [name for name in self.variables if name not in position]
            raise ValueError(
                f"The data lack the columns {listing(absent)}. Add or rename them, "
                "or pass an array with the columns in their original order."
            )
        if data.shape[1] != len(self.variables):
            raise ValueError(
                f"The data have {data.shape[1]} columns. Pass the {len(self.variables)} that were analysed, "
                "in their original order."
            )
        return data

    def _scale_of(self, values: Floats) -> Scale:
        """A matrix has no means, so the rows have to supply their own scale."""
        frame = pd.DataFrame(values)
        refuse_columns(
            self.names,
            frame.nunique().to_numpy() < 2,
            "The analysis started from a matrix, so rows are standardised by their own mean and spread, "
            "but these columns are constant or empty",
            "Pass more rows.",
        )
        return Scale(frame.mean().to_numpy(), frame.std(ddof=0).to_numpy())


def attenuate(corr: Floats, reliability: Floats) -> Floats:
    root = np.sqrt(reliability)
    result = corr * np.outer(root, root)
    np.fill_diagonal(result, 1.0)
    return result


def pearson_sample(
    corr: Floats, names: Names, n_rows: int, scale: Scale | None = None, notes: tuple[str, ...] = ()
) -> Sample:
    n = float(n_rows)
    return Sample(corr, names, n_rows, n, "pearson", notes, np.ones(len(names)), n, scale)

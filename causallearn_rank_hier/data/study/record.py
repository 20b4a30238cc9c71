"""What a result remembers of its study, so that other rows are treated as the first ones were."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ..checks import Names
from ..frames import own_labels


class Record(NamedTuple):
    columns: Names  # of the user's table, with those that were set aside
    roles: Mapping[str, Names]  # by keyword, the names that its column goes by; none if values were passed
    is_series: bool
    groups: Names = ()
    clocks: Names = ()
    levels: Floats = np.zeros((0, 0))  # a row of standard scores for each of the groups
    spread: Floats = np.ones(1)  # of what the levels and the past leave of the standard scores
    slopes: Floats = np.zeros((0, 1))  # on the past: a row for each lag of each column

    @property
    def n_lags(self) -> int:
        return len(self.slopes) // self.slopes.shape[1]

    def clocks_in(self, data: Any) -> dict[str, pd.Series]:
        labels = map(str, own_labels(data) or ())
        return {name: data.iloc[:, j] for j, name in enumerate(labels) if name in self.clocks}

    def labelled(self, data: Any) -> Any:
        """A table without labels may have the columns of the first one."""
        is_like = own_labels(data) is None and data.shape[1] == len(self.columns)
        return pd.DataFrame(data).set_axis(list(self.columns), axis=1) if is_like else data

    def column(self, role: str, data: Any) -> pd.Series:
        given = [str(label) for label in own_labels(data) or ()]
        for name in self.roles[role]:
            if name in given:
                return data.iloc[:, given.index(name)]
        if self.roles[role]:
            raise ValueError(
                f"The data lack the column {self.roles[role][0]!r}, which {role}= named. Add it."
            )
        raise ValueError(
            f"{role}= was given as values, so those of these rows are unknown. Put them in a column of both "
            "tables, and search again with its name."
        )

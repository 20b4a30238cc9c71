"""The rank test, in the form that causal-learn's searches take.

Importing this module registers the test as "rank", for `CIT`, `pc` and `fci`.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from causallearn.utils.cit import NO_SPECIFIED_PARAMETERS_MSG, CIT_Base, register_ci_test
from scipy.special import ndtr
from typing_extensions import Unpack

from ..data import Sample, prepare
from ..data.unobserved import observed_block
from ..options import SampleOptions, completed, takes
from ..support.matrices import Floats
from . import kernel

Columns = int | str | Iterable[int | str]


@takes(SampleOptions)
class RankTest(CIT_Base):
    """Test the rank of the covariance between two sets of columns, by their canonical correlations.

    The rows are read once and not kept. Columns are given by position or by name, and the two sets may
    overlap. Positions are those of the table as it was passed, with any column of weights or groups.

    Parameters
    ----------
    data : DataFrame, array or iterator of chunks, optional
        Rows by columns, as in `rank_hier`.
    cov : DataFrame or array, optional
        A covariance or correlation matrix, in place of `data`.
    n_samples : int, optional
        The number of rows behind `cov`.
    cache_path : str, optional
        A JSON file that keeps the p-values of independence, as in causal-learn's tests.
    **options

    Attributes
    ----------
    sample : object
        The checked correlation matrix `corr`, with `names`, `n_rows`, `n_effective`, `method` and `notes`.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn_rank_hier import RankTest
    >>> rng = np.random.default_rng(0)
    >>> data = rng.normal(size=(500, 1)) + rng.normal(size=(500, 4))  # one common cause
    >>> RankTest(data).rank([0, 1], [2, 3], alpha=0.01)
    1
    """

    def __init__(
        self,
        data: Any = None,
        *,
        cov: Any = None,
        n_samples: int | None = None,
        cache_path: str | None = None,
        **options: Unpack[SampleOptions],
    ) -> None:
        given = completed(SampleOptions, options, "RankTest")
        self._begin(prepare(data, cov=cov, n_samples=n_samples, **given), cache_path)

    @classmethod
    def _of(cls, sample: Sample) -> RankTest:
        test = cls.__new__(cls)
        test._begin(sample, None)
        return test

    def _begin(self, sample: Sample, cache_path: str | None) -> None:
        self.sample = replace(sample, influences=None)
        super().__init__(self.sample.corr)
        self.sample_size, self.num_features = self.sample.n_rows, len(self._table)
        self._error_variances = 1 / self.sample.reliability - 1
        self._open_cache(cache_path)
        self.check_cache_method_consistent("rank", NO_SPECIFIED_PARAMETERS_MSG)

    @cached_property
    def _table(self) -> dict[str, tuple[int, ...]]:
        """For each of the user's columns, ours: none for weights and the like, several for a nominal one."""
        sample = self.sample
        own = {name: (j,) for j, name in enumerate(sample.variables)} | {
            v.name: v.dummies for v in sample.nominal
        }
        return {name: own.get(name, ()) for name in (sample.study.columns if sample.study else own)}

    def pvalue(self, A: Columns, B: Columns, r: int) -> float:
        """The p-value of "the covariance between the columns A and B has rank at most r".

        Parameters
        ----------
        A, B : int, str, or iterable of these
            Columns, by position or by name. The two sets may overlap.
        r : int
            The highest rank that the hypothesis allows, 0 or more.

        Returns
        -------
        float
            The p-value of Bartlett's test. A small one says that the rank is above `r`.

        Examples
        --------
        One latent carries all that links X1 and X2 to the items of another scale.

        >>> from causallearn_rank_hier import RankTest
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> round(RankTest(data).pvalue(["X1", "X2"], ["X4", "X5"], 1), 2)
        0.58
        """
        if isinstance(r, bool) or not isinstance(r, Integral) or r < 0:
            raise ValueError(f"r must be a whole number, 0 or more, not {r!r}.")
        return self._pvalues(self._side(A), self._side(B), [r])[0]

    def rank(self, A: Columns, B: Columns, alpha: float = 0.05) -> int:
        """Estimate the rank of the covariance between two sets of columns.

        Parameters
        ----------
        A, B : int, str, or iterable of these
            Columns, by position or by name. The two sets may overlap.
        alpha : float, default 0.05
            The significance level of each test.

        Returns
        -------
        int
            The smallest rank that is not rejected.

        Examples
        --------
        X1 to X3 measure one latent, and X4 to X6 another. With both on each side, the rank is 2.

        >>> from causallearn_rank_hier import RankTest
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> test = RankTest(data)
        >>> test.rank(["X1", "X2"], ["X4", "X5"]), test.rank(["X1", "X4"], ["X2", "X5"])
        (1, 2)
        """
        _check_level(alpha)
        left, right = self._side(A), self._side(B)
        pvalues = self._pvalues(left, right, range(min(len(left), len(right)) + 1))
        return next(r for r, pvalue in enumerate(pvalues) if pvalue > alpha)

    def test(self, pcols: Columns, qcols: Columns, r: int, alpha: float) -> bool:
        """Whether the data allow a rank of at most `r`. This is what causal-learn's RLCD calls.

        Parameters
        ----------
        pcols, qcols : int, str, or iterable of these
            Columns, by position or by name. The two sets may overlap.
        r : int
            The highest rank that the hypothesis allows, 0 or more.
        alpha : float
            The significance level.

        Returns
        -------
        bool
            True if the hypothesis is not rejected.

        Examples
        --------
        >>> from causallearn_rank_hier import RankTest
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> test = RankTest(data)
        >>> test.test([0, 1], [3, 4], 1, 0.01), test.test([0, 1], [3, 4], 0, 0.01)
        (True, False)
        """
        _check_level(alpha)
        return self.pvalue(pcols, qcols, r) > alpha

    def __call__(self, X: int, Y: int, condition_set: Iterable[int] | None = None) -> float:
        """The p-value of "X and Y are independent given S", that is, of rank |S| between X + S and Y + S.

        One canonical correlation is left, the partial correlation, so Fisher's z gives its p-value.

        Parameters
        ----------
        X, Y : int
            The positions of two different columns.
        condition_set : iterable of int, optional
            The positions of the columns S, which must not include X or Y.

        Returns
        -------
        float
            The p-value, as causal-learn's `pc` and `fci` expect it.

        Examples
        --------
        >>> import numpy as np
        >>> from causallearn_rank_hier import RankTest
        >>> chain = np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1)  # 0 -> 1 -> 2
        >>> test = RankTest(chain)
        >>> test(0, 2) > 0.01, test(0, 2, [1]) > 0.01
        (False, True)
        """
        named = [] if condition_set is None else self._names(condition_set)
        ends = [*self._names(X), *self._names(Y)]
        if len(set(ends)) != 2 or set(ends) & set(named):
            raise ValueError(f"X and Y must differ and be outside the condition set; got {X}, {Y}, {named}.")
        left, right, given = self._columns(ends[:1]), self._columns(ends[1:]), self._columns(named)
        if not left or not right:
            return 1.0  # pc and fci have a node for the weights too, which stays alone
        if len(left) + len(right) > 2:
            return self._pvalues(left + given, right + given, [len(given)])[0]
        (x,), (y,) = left, right
        if self.sample.unobserved:
            if not observed_block([x], [y], self.sample.unobserved)[1]:
                return 1.0  # nothing speaks for a link
            if sum(map(len, observed_block([x, *given], [y, *given], self.sample.unobserved))) < 2 + 2 * len(
                given
            ):
                return 0.0  # this set cannot show that the two are independent
        left, right, given, key = self.get_formatted_XYZ_and_cachekey(x, y, given)
        if key not in self.pvalue_cache:
            z = np.arcsinh(np.sqrt(np.expm1(self._terms(left, right, given)[0])))
            n = max(self._size(left, right, given, 0) - len(given) - 3, 1.0)
            self.pvalue_cache[key] = float(2 * ndtr(-np.sqrt(n) * z))
        return self.pvalue_cache[key]

    def _pvalues(self, A: list[int], B: list[int], ranks: Iterable[int]) -> list[float]:
        a, b = set(A), set(B)
        if self.sample.unobserved:
            a, b = map(set, observed_block(sorted(a), sorted(b), self.sample.unobserved))
        # Each shared column adds one to the rank for certain; what is left is tested given them.
        left, right, shared = sorted(a - b), sorted(b - a), sorted(a & b)
        terms = self._terms(left, right, shared) if left and right else np.zeros(0)

        def pvalue(rank: int) -> float:
            n = self._size(left, right, shared, rank) - len(shared)
            return float(kernel.pvalues(terms, n, len(left), len(right), rank))

        return [pvalue(r - len(shared)) if r >= len(shared) else 0.0 for r in ranks]

    def _size(self, left: list[int], right: list[int], given: list[int], rank: int) -> float:
        """The sample size with this test's own design effect, in place of the overall one."""
        n, dependence = self.sample.n_attenuated, self.sample.dependence
        if not dependence or rank >= min(len(left), len(right)):
            return n
        return n * dependence.overall / dependence.of_test(left, right, given, rank)

    def _terms(self, left: list[int], right: list[int], given: list[int]) -> Floats:
        """`-log(1 - rho**2)` for the canonical correlations of two disjoint sets, given a third."""
        columns, k, p = given + left + right, len(given), len(left)
        block = self.sample.corr[np.ix_(columns, columns)]
        error = self._error_variances[columns]
        root = np.linalg.cholesky(block)
        partial = root[k:, k:] @ root[k:, k:].T + np.diag(error[k:])
        if error[:k].any():
            # Error in the given columns blurs each side, but does not bias the block between them.
            slopes = np.linalg.solve(block[:k, :k], block[:k, k:])
            carried = slopes.T * error[:k] @ slopes
            partial[:p, :p] += carried[:p, :p]
            partial[p:, p:] += carried[p:, p:]
        sides = np.arange(len(partial))[None]
        return kernel.between(partial, sides[:, :p], sides[:, p:])[0]

    def _side(self, columns: Columns) -> list[int]:
        names = self._names(columns)
        if not names:
            raise ValueError("Both sets must hold at least one column.")
        if of_design := [name for name in names if not self._table[name]]:
            raise ValueError(f"{of_design[0]!r} describes the study, and is no variable. Test other columns.")
        return self._columns(names)

    def _columns(self, names: Iterable[str]) -> list[int]:
        return sorted(j for name in names for j in self._table[name])

    def _names(self, columns: Columns) -> list[str]:
        given = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else columns
        return list(dict.fromkeys(map(self._name, given)))

    def _name(self, column: Any) -> str:
        if isinstance(column, str) and column in self._table:
            return column
        if (
            isinstance(column, Integral)
            and not isinstance(column, bool)
            and 0 <= int(column) < self.num_features
        ):
            return self._in_order[int(column)]
        raise ValueError(f"There is no column {column!r}. Give a name, or 0 to {self.num_features - 1}.")

    def _by_variables(self) -> RankTest:
        """A copy whose positions leave out the weights and the like, as those of a search do."""
        other = copy(self)
        other._in_order, other.num_features = list(self.sample.variables), len(self.sample.variables)
        return other

    @cached_property
    def _in_order(self) -> list[str]:
        return list(self._table)

    def _open_cache(self, path: str | None) -> None:
        """The base class hashes the printed data, which numpy abbreviates, so data sets can collide."""
        digest = hashlib.sha256(np.ascontiguousarray(self.sample.corr).data)
        digest.update(np.append(self._error_variances, self.sample.n_attenuated).data)
        self.data_hash = digest.hexdigest()
        self.pvalue_cache: dict[str, Any] = {"data_hash": self.data_hash}
        self.cache_path = path
        if path is None:
            return
        if not os.path.exists(path):
            os.makedirs(os.path.dirname(os.path.abspath(path)), exist_ok=True)
            return
        with open(path, encoding="utf-8") as file:
            stored = json.load(file)
        if not isinstance(stored, dict) or stored.get("data_hash") != self.data_hash:
            raise ValueError(f"The cache {path} belongs to other data or another test. Use a new cache_path.")
        self.pvalue_cache = stored


def _check_level(alpha: float) -> None:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha!r}.")


register_ci_test("rank", RankTest)

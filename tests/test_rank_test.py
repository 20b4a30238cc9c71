"""The rank test is the canonical-correlation test, keeps its level, and plugs into causal-learn."""

import numpy as np
import pytest
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT
from scipy.stats import chi2
from statsmodels.multivariate.cancorr import CanCorr

from causallearn_rank_hier import RankTest
from causallearn_rank_hier.rank import kernel


def three_factors(rng, n, draw=None):
    """Nine standardised columns, three for each of three correlated factors."""
    draw = draw or rng.standard_normal
    factors = 0.7 * draw((n, 1)) + np.sqrt(0.51) * draw((n, 3))
    loadings = rng.uniform(0.67, 0.89, 9)
    return loadings * np.repeat(factors, 3, axis=1) + np.sqrt(1 - loadings**2) * draw((n, 9))


@pytest.fixture
def data():
    return three_factors(np.random.default_rng(0), 600)


def test_agrees_with_statsmodels(data):
    A, B = [0, 1, 3], [2, 4, 5, 6, 7]
    rho = CanCorr(data[:, A], data[:, B]).cancorr
    test = RankTest(data)
    terms = kernel.between(test.sample.corr, np.array([A]), np.array([B]))[0]
    np.testing.assert_allclose(np.sqrt(-np.expm1(-terms)), rho, atol=1e-8, rtol=0)
    for r in range(3):
        statistic = -(600 - (3 + 5 + 3) / 2) * np.log(1 - rho[r:] ** 2).sum()
        assert test.pvalue(A, B, r) == pytest.approx(chi2.sf(statistic, (3 - r) * (5 - r)), rel=1e-8)


def test_ranks_by_position_or_name_from_rows_or_a_matrix(data):
    for test in (RankTest(data), RankTest(cov=np.cov(data.T), n_samples=600)):
        assert test.rank([0, 1], [2, 3, 4, 6], 0.01) == 1
        assert test.rank(["X1", "X4"], ["X2", "X5", "X7"], 0.01) == 2
        assert test.test([0, 1], [3, 4], 1, 0.01) is True
        assert test.test([0, 3], [1, 4], 1, 0.01) is False
        assert test.pvalue([0, 1], [3, 4], 2) == 1


def test_shared_columns_add_to_the_rank(data):
    test = RankTest(data)
    assert test.rank([0, 1, 8], [3, 4, 8], 0.01) == 2
    assert test.rank([0, 1], [0, 1, 2], 0.01) == 2
    assert test.pvalue([0, 1, 8], [3, 4, 8], 0) == 0
    rho = CanCorr(data[:, [0, 1, 8]], data[:, [3, 4, 8]] + 1e-7 * data[:, [5]]).cancorr
    statistic = -(600 - 1 - (2 + 2 + 3) / 2) * np.log(1 - rho[2] ** 2)
    assert test.pvalue([0, 1, 8], [3, 4, 8], 2) == pytest.approx(chi2.sf(statistic, 1), rel=1e-4)


def cut(rows, rng, thresholds):
    return 1.0 * (rows[:, :, None] > np.add(thresholds, rng.uniform(-0.7, 0.7, (9, 1)))).sum(axis=2)


def five_point(rng, n):
    return cut(three_factors(rng, n), rng, [-1.5, -0.5, 0.5, 1.5])


def gaps(rows, rng):
    return np.where(rng.random(rows.shape) < 0.1, np.nan, rows)


KINDS = {
    "gaussian": three_factors,
    "skewed": lambda rng, n: three_factors(rng, n, lambda shape: rng.exponential(size=shape) - 1),
    "five-point": five_point,
    "binary": lambda rng, n: cut(three_factors(rng, n), rng, [0.0]),
    "incomplete": lambda rng, n: gaps(three_factors(rng, n), rng),
    "five-point incomplete": lambda rng, n: gaps(five_point(rng, n), rng),
    "heavy-tailed": lambda rng, n: three_factors(rng, n) / np.sqrt(rng.chisquare(4, (n, 1))),
}


@pytest.mark.filterwarnings("ignore:.*cells are missing")
@pytest.mark.parametrize("kind", KINDS)
def test_a_true_null_is_rejected_at_the_stated_level(kind):
    """With `-s`, this prints the figures in docs/data.md."""
    rng = np.random.default_rng(0)
    pvalues, ratios = [], []
    for _ in range(1500 if kind == "gaussian" else 350):
        test = RankTest(KINDS[kind](rng, 1000), correlation="rank" if kind == "heavy-tailed" else "auto")
        for pair in ([0, 1], [3, 4], [6, 7]):
            rest = [j for j in range(9) if j not in pair]
            pvalues.append(test.pvalue(pair, rest, 1))
            terms = kernel.between(test.sample.corr, np.array([pair]), np.array([rest]))
            statistic, df = kernel.statistic(terms, test.sample.n_effective, 2, 7, 1)
            ratios.append(statistic / df)
    level, ratio = np.mean(np.less(pvalues, 0.05)), np.mean(ratios)
    print(f"{kind}: rejected {level:.3f}, chi-square over df at n_effective {ratio:.2f}")
    assert (0.04 <= level <= 0.06) if kind == "gaussian" else (0.03 <= level <= 0.08)
    assert 0.85 < ratio < 1.1


def test_conditioning_on_an_ordinal_column_keeps_the_level():
    rng = np.random.default_rng(0)
    pvalues = []
    for _ in range(250):
        rows = 0.6 * rng.normal(size=(1000, 9))
        rows[:, 0] /= 0.6
        rows[:, 1:] += 0.8 * rows[:, :1]
        test = RankTest(cut(rows, rng, [-1.5, -0.5, 0.5, 1.5]))
        pvalues += [test(j, j + 1, [0]) for j in (1, 3, 5, 7)]
    assert 0.03 <= np.mean(np.less(pvalues, 0.05)) <= 0.08


@pytest.mark.parametrize("seed", range(5))
def test_pc_and_fci_find_what_fisherz_finds(seed):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.uniform(0.2, 0.9, (8, 8)) * (rng.random((8, 8)) < 0.35), 1)
    rows = (rng.normal(size=(300, 8)) @ np.linalg.inv(np.eye(8) - weights))[:, 1:]
    assert CIT(rows, "rank")(0, 3, [1, 5]) == pytest.approx(CIT(rows, "fisherz")(0, 3, [1, 5]), abs=1e-12)
    ours, theirs = (pc(rows, 0.05, name, show_progress=False).G.graph for name in ("rank", "fisherz"))
    assert ours.any()
    np.testing.assert_array_equal(ours, theirs)
    ours, theirs = (fci(rows, name, show_progress=False)[0].graph for name in ("rank", "fisherz"))
    np.testing.assert_array_equal(ours, theirs)


def test_a_cache_serves_only_its_own_data(data, tmp_path):
    path = str(tmp_path / "cache" / "pvalues.json")
    first = RankTest(data, cache_path=path)
    first.SAVE_CACHE_CYCLE_SECONDS = -1
    pvalue = first(0, 3, [1, 2])
    first.save_to_local_cache()
    assert pvalue in RankTest(data, cache_path=path).pvalue_cache.values()
    other = data.copy()
    other[300, 4] += 1
    assert str(other) == str(data)
    with pytest.raises(ValueError, match="belongs to other data"):
        RankTest(other, cache_path=path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda test: test.pvalue([0], [9], 0), "no column 9"),
        (lambda test: test.pvalue([-1], [2], 0), "no column -1"),
        (lambda test: test.pvalue(["age"], [2], 0), "no column 'age'"),
        (lambda test: test.pvalue([], [2], 0), "at least one column"),
        (lambda test: test.pvalue([0], [2], -1), "whole number"),
        (lambda test: test.rank([0], [2], 5), "between 0 and 1"),
        (lambda test: test(0, 1, [1]), "outside the condition set"),
    ],
)
def test_bad_questions_are_refused(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(RankTest(data))


def test_one_split_gives_what_a_batch_does_at_every_rank(data):
    corr = np.corrcoef(data.T)
    left, right = np.array([[0, 3, 6], [0, 1, 2]]), np.array([[1, 2, 4, 7], [3, 4, 5, 6]])
    batch = kernel.between(corr, left, right)
    (alone,) = kernel.between(corr, left[:1], right[:1])
    assert alone == pytest.approx(batch[0])
    each = [kernel.pvalues(batch, 30, 3, 4, rank)[0] for rank in range(3)]
    assert kernel.pvalues_of_each_rank(alone, 30, 3, 4) == pytest.approx(each)

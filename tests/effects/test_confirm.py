"""`confirm` fits the same graph to other rows, read as the first ones were."""

import pickle

import numpy as np
import pandas as pd
import pytest
from path_models import result, scales, table

from causallearn_rank_hier import rank_hier

MODEL = {("A", "B"): 0.5} | scales("A", "B", items=4)
WORDS = ["never", "rarely", "sometimes", "often", "always"]


@pytest.fixture(scope="module")
def cg():
    return result(MODEL)


def test_the_same_rows_give_the_same_fit_in_any_form(cg):
    data = table(MODEL)
    shuffled, before = data.iloc[:, ::-1].assign(other=np.arange(len(data)) % 7), data.copy()
    rows, matrix = cg.confirm(shuffled).parameters, cg.confirm(cov=shuffled.cov(), n_samples=2000).parameters
    pd.testing.assert_frame_equal(cg.confirm(data.to_numpy()).parameters, rows, rtol=1e-3)
    pd.testing.assert_frame_equal(matrix, cg.fit.parameters, rtol=1e-3)
    pd.testing.assert_series_equal(rows.se, matrix.se, rtol=0.1)
    assert data.equals(before)


def test_other_rows_give_their_own_weights_and_errors(cg):
    fit = cg.confirm(table(MODEL | {("A", "B"): -0.2}, n=500))
    assert fit.weights.at["B", "A"] == pytest.approx(-0.2, abs=0.001) and fit.df == cg.fit.df
    assert fit.parameters.se[0] > 1.8 * cg.fit.parameters.se[0]


def test_rows_from_another_graph_reject_it(cg):
    assert cg.confirm(table(MODEL, shared=[("a1", "b1")])).pvalue < 1e-10 < cg.fit.pvalue


def test_a_scale_with_as_many_reversed_items_as_others_keeps_its_sign():
    first, second = (MODEL | {("A", "a1"): -weight, ("A", "a2"): -weight} for weight in (0.68, 0.72))
    fit = result(first).confirm(table(second))
    assert fit.weights.A[["a1", "a3", "B"]].tolist() == pytest.approx([-0.72, 0.7, 0.5], abs=0.001)


def test_words_and_ordinal_columns_are_read_as_before():
    data = table(MODEL).apply(lambda column: np.take(WORDS, np.digitize(column, [-1.5, -0.5, 0.5, 1.5])))
    cg = rank_hier(data[:1000], answer_order=WORDS)
    assert cg.confirm(data[:1000]).chi2 == pytest.approx(cg.fit.chi2, abs=0.01)
    assert cg.confirm(data[1000:]).weights.abs().max(axis="columns")[:8].mean() == pytest.approx(
        0.7, abs=0.02
    )


@pytest.mark.parametrize("correlation", ["pearson", "rank"])
def test_the_kind_of_correlation_is_kept(correlation):
    data = np.exp(table(MODEL)).assign(a1=lambda rows: np.digitize(rows.a1, [0.5, 1, 2]))
    cg = rank_hier(data, correlation=correlation)
    assert cg.confirm(data).chi2 == pytest.approx(cg.fit.chi2, abs=0.01)


@pytest.mark.parametrize("names", [list("stuvwxyz"), list(table(MODEL))[::-1]])
def test_a_matrix_is_matched_by_its_own_labels_after_a_renaming(names):
    data = table(MODEL)
    cg = rank_hier(cov=data.cov(), n_samples=2000, node_names=names)
    assert cg.confirm(cov=data.assign(total=data.sum(axis="columns")).cov(), n_samples=2000).chi2 < 0.01


def test_numbers_that_were_said_to_be_no_codes_stay():
    data = table(MODEL)
    data.iloc[::30, 0], data.iloc[1::30, 1] = 99, 99
    cg = pickle.loads(pickle.dumps(rank_hier(data, na_values=[], correlation="rank")))
    assert cg.confirm(data).chi2 == pytest.approx(cg.fit.chi2, abs=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either data, or cov"),
        ({"cov": table(MODEL).cov()}, "either data, or cov with n_samples"),
        ({"data": table(MODEL).drop(columns="b2")}, "lack the columns 'b2'"),
        ({"cov": table(MODEL).drop(columns="b2").cov(), "n_samples": 100}, "lack the columns 'b2'"),
        ({"data": table(MODEL).corr()}, "Pass it as cov="),
        ({"data": table(MODEL).assign(a1=np.nan)}, "needs these columns.*'a1'"),
        ({"data": iter([table(MODEL)])}, "one table"),
        ({"cov": np.eye(7), "n_samples": 100}, "the 8 that were analysed"),
        ({"data": table(MODEL)[:5]}, "rows"),
    ],
)
def test_bad_input_is_refused(cg, given, message):
    with pytest.raises(ValueError, match=message):
        cg.confirm(**given)

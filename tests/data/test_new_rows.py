"""New rows are read by the rules of the first, and what those never had is missing."""

import pickle

import numpy as np
import pandas as pd
import pytest
from survey import AGREEMENT, answers, scores, with_warnings, worded

from causallearn_rank_hier import rank_hier


def with_cell(table, value, rows=3):
    return table.assign(
        warm2=table.warm2.astype(object).mask(np.arange(len(table)) < rows, value).infer_objects()
    )


CASES = {
    "answers": (answers, {}, [99, -9, 0, 6, 2.5]),
    "answers by rank": (answers, {"correlation": "rank"}, [99, 0]),
    "answers as numbers": (answers, {"correlation": "pearson"}, [99, 9, -9]),
    "words": (lambda **draw: worded(answers(**draw), AGREEMENT), {}, ["Agee", 99]),
    "measurements": (lambda **draw: 50 + 10 * scores(**draw), {}, [999, -9]),
    "measurements by rank": (scores, {"correlation": "rank"}, [-999]),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_value_that_the_item_never_had_is_missing(kind):
    draw, options, values = CASES[kind]
    cg, new = pickle.loads(pickle.dumps(rank_hier(draw(), **options))), draw(seed=1)
    expected, said = with_warnings(cg.scores, with_cell(new, np.nan))
    assert not said
    for value in values:
        for n_rows in (1, 300):
            found, said = with_warnings(cg.scores, with_cell(new, value)[:n_rows])
            pd.testing.assert_frame_equal(found, expected[:n_rows])
            assert f"'{value}' in 'warm2' ({min(n_rows, 3)} in all)" in said
    fit, said = with_warnings(cg.confirm, with_cell(new, values[0]))
    assert fit.chi2 == pytest.approx(with_warnings(cg.confirm, with_cell(new, np.nan))[0].chi2)
    assert "in 'warm2'" in said


def test_a_measurement_may_pass_its_old_range():
    cg = rank_hier(50 + 10 * scores())
    for value in (99, 150.5):
        assert not with_warnings(cg.scores, with_cell(50 + 10 * scores(), value))[1]


def test_numbers_that_the_user_vouched_for_stay():
    cg, new = rank_hier(scores(), na_values=[]), with_cell(scores(), 99)
    assert not with_warnings(cg.scores, new)[1]
    assert "never had" not in with_warnings(rank_hier(scores()).confirm, new, na_values=[])[1]


def test_confirm_takes_further_marks_and_guesses_none_anew():
    cg, new = rank_hier(answers()), answers(seed=1)
    fit, said = with_warnings(
        cg.confirm, with_cell(with_cell(new, 0), "weiß nicht", 1), na_values=[0, "weiß nicht"]
    )
    assert "never had" not in said
    assert fit.chi2 == pytest.approx(with_warnings(cg.confirm, with_cell(new, np.nan))[0].chi2)
    nine_points = rank_hier(answers(9))
    assert "missing" not in with_warnings(nine_points.confirm, answers(seed=1).replace(5, 9))[1]


def test_single_precision_gives_the_same_answers():
    assert not with_warnings(rank_hier((answers() / 10).astype("float32")).scores, answers() / 10)[1]

"""Rows that distort the result get a warning, and are left out only when that is asked for."""

import numpy as np
import pytest
from survey import (
    SCALES,
    SIGNS,
    answers,
    assert_same_sample,
    gaps,
    sample_and_warnings,
    sample_of,
    scores,
)

from causallearn_rank_hier import bootstrap

ROWS = list(range(7, 300, 20))


def spoilt(frame, rows, value, columns=slice(None)):
    frame = frame.copy()
    frame.loc[rows, columns] = value(frame.loc[rows, columns]) if callable(value) else value
    return frame


T_SCORES = (50 + 10 * scores()).round(1)
BACKGROUND = {"age": np.arange(300) % 50 + 20, "schooling": np.arange(300) % 5 + 1}
CASES = {
    "all five": (spoilt(answers(), ROWS, 5), ROWS, "same answer throughout"),
    "all two": (spoilt(answers(), ROWS, 2), ROWS, "same answer throughout"),
    "either end": (spoilt(spoilt(answers(7), ROWS, 7), ROWS[::2], 1), ROWS, "same answer throughout"),
    "with gaps": (spoilt(answers(), ROWS, 5).mask(gaps(answers())), ROWS, "same answer throughout"),
    "with background": (spoilt(answers(), ROWS, 1).assign(**BACKGROUND), ROWS, "same answer throughout"),
    "one slip": (spoilt(T_SCORES, [7], lambda cells: 10 * cells, ["warm2"]), [7], "far outside"),
    "several": (spoilt(T_SCORES, ROWS[:6], lambda cells: -20 * cells, SCALES[0]), ROWS[:6], "far outside"),
    "a doubled digit": (spoilt(answers(), [7], [44, 33], ["calm2", "tidy3"]), [7], "far outside"),
}


@pytest.mark.parametrize("case", CASES)
def test_odd_rows_get_a_warning_and_go_only_if_asked(case):
    data, rows, fault = CASES[case]
    data = data.set_axis([f"p{i}" for i in data.index])
    sample, said = sample_and_warnings(data)
    assert sample.n_rows == 300 and fault in said and "screen_rows=True" in said
    assert f"{len(rows)} row" in said and f"(index {', '.join(data.index[rows[:5]])}" in said
    screened, said = sample_and_warnings(data, screen_rows=True)
    assert_same_sample(screened, sample_of(data.drop(data.index[rows])))
    assert fault not in said and f"(index {', '.join(data.index[rows])})" in screened.notes[0]


SHAPES = [
    {},
    {"noise": "exponential"},
    {"noise": "lognormal"},
    {"noise": "standard_t", "df": 4},
    {"noise": "chisquare", "df": 1},
]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("n", [80, 2000])
def test_clean_rows_get_no_warning(n, shape):
    for seed in range(4):
        options = {"n": n, "seed": seed, **shape}
        symptoms = answers(shift=-1.5 * SIGNS, **options).mul(SIGNS).add(6 * (SIGNS < 0))
        for data in (scores(**options), answers(**options), answers(shift=-1.5, **options), symptoms):
            assert sample_and_warnings(data)[1] == ""


def test_the_same_answer_is_honest_where_no_item_is_reversed():
    keyed = answers().mul(SIGNS).add(6 * (SIGNS < 0))
    assert sample_and_warnings(spoilt(keyed, ROWS, 5))[1] == ""


def test_ranks_need_no_warning_of_outliers():
    assert sample_and_warnings(CASES["one slip"][0], correlation="rank")[1] == ""


def test_the_bootstrap_draws_from_the_screened_rows():
    data, rows, _ = CASES["several"]
    screened = bootstrap(data, n_resamples=2, random_state=0, screen_rows=True)
    assert screened.result.clusters == SCALES
    assert screened.together.equals(bootstrap(data.drop(rows), n_resamples=2, random_state=0).together)

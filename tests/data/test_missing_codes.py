"""A code far outside the other values is a missing cell, and a doubtful one stays a number."""

import numpy as np
import pandas as pd
import pytest
from survey import (
    answers,
    assert_same_sample,
    gaps,
    sample_and_warnings,
    sample_of,
    scores,
    worded,
)

from causallearn_rank_hier import RankTest
from causallearn_rank_hier.data import chunks

T_SCORES = (50 + 10 * scores()).round()


def coded(frame, codes):
    return frame.mask(gaps(frame), np.random.default_rng(0).choice(codes, frame.shape)).astype(frame.dtypes)


@pytest.mark.parametrize(
    ("clean", "codes"),
    [
        (answers(), [99]),
        (answers(), [8, 9]),
        (answers(2), [9]),
        (answers(7), [-77, 98]),
        (answers(11) - 1, [77, 88, 99]),
        (answers(11) - 1, [-9]),
        (T_SCORES, [999]),
        (T_SCORES, [-9]),
        (scores(), [32767]),
        (scores().astype("float32"), [-99.9]),
    ],
)
def test_a_far_code_is_a_missing_cell(clean, codes):
    data = coded(clean, codes)
    before = data.copy()
    sample, said = sample_and_warnings(data)
    assert_same_sample(sample, sample_of(clean.mask(gaps(clean))))
    assert all(f"{code} lies far outside" in said for code in codes) and "na_values=[]" in said
    np.testing.assert_array_equal(np.isnan(sample.standardise(data)), gaps(clean))
    pd.testing.assert_frame_equal(data, before)


@pytest.mark.parametrize(
    ("data", "is_pointed_out"),
    [
        (coded(answers(), [0]), False),
        (coded(answers(), [-1]), True),
        (coded(answers(7), [9]), True),
        (coded(T_SCORES, [99]), True),
        (coded(T_SCORES + 100, [0]), False),
        (coded(answers() - 1, [30]), False),
        (answers().assign(calm1=coded(answers(), [99]).calm1), True),
        (answers(4).replace({1: 0, 2: 1, 4: 9}), True),
        (answers(9, shift=-1.5, n=100, noise="standard_t", df=3), False),
        (answers(7) - 4, False),
    ],
)
def test_a_doubtful_value_stays_a_number(data, is_pointed_out):
    sample, said = sample_and_warnings(data)
    assert not np.isnan(sample.standardise(data)).any()
    assert ("but was read as a number" in said) == is_pointed_out


def test_the_code_is_an_age_where_it_is_not_far():
    data = coded(answers(), [99]).assign(age=np.arange(300) % 70 + 30)
    assert np.isnan(sample_of(data).standardise(data)).sum(axis=0).tolist() == [
        *gaps(answers()).sum(axis=0),
        0,
    ]


def test_na_values_overrules_the_guess():
    data = coded(answers(), [0, 99])
    assert sample_and_warnings(data, na_values=[])[0].method == "polychoric"
    assert_same_sample(sample_of(data, na_values=["0", 99]), sample_of(data.mask(gaps(data))))
    sample = sample_of(data, na_values=0)
    assert_same_sample(sample, sample_of(data.mask(data == 0), na_values=[]))
    assert "99 lies far outside" in sample.notes[0] and "not in na_values" in sample.notes[0]


def test_a_code_does_not_mean_our_number_for_a_word():
    assert sample_of(worded(answers(2), ["no", "yes"]), na_values=[0]).method == "polychoric"


def test_a_code_among_ordered_categories_is_seen():
    data = coded(answers(), [99])
    assert_same_sample(
        sample_of(data.astype(pd.CategoricalDtype([1, 2, 3, 4, 5, 99], True))), sample_of(data)
    )


def test_a_code_in_a_late_chunk_is_named(monkeypatch):
    monkeypatch.setattr(chunks, "HELD_CELLS", 500)
    with pytest.raises(ValueError, match="must be complete.*-999 lies far outside"):
        RankTest([scores(), coded(scores(), [-999])])

"""A cell that was never asked is missing, and an empty tick box is not."""

import pickle

import numpy as np
import pandas as pd
import pytest
from survey import (
    NAMES,
    SCALES,
    answers,
    assert_same_sample,
    read,
    sample_and_warnings,
    sample_of,
    with_warnings,
)

from causallearn_rank_hier import rank_hier

BOXES, ITEMS = SCALES[2], NAMES[:8]
TICKED = answers(n=600).assign(**(answers(2, n=600)[BOXES] - 1))
SKIPPED = np.arange(600) % 4 == 0


def through_file(table, tmp_path, **options):
    table.to_csv(tmp_path / "a.csv", index=False)
    return read(tmp_path / "a.csv", **options)


def redcap(skipped=SKIPPED):
    """Some first forms are marked incomplete, and hold answers all the same."""
    table = TICKED.copy()
    table.loc[skipped, BOXES] = 0
    table.insert(8, "mood_complete", np.where(np.arange(600) % 9, 2, np.arange(600) % 2))
    table.insert(0, "record_id", range(1, 601))
    return table.assign(habits_complete=np.where(skipped, 0, 2))


def without(rows, columns, table=TICKED):
    return table.mask(np.outer(rows, table.columns.isin(columns)))


def labelled(table):
    statuses = {name: table[name].map({0: "Incomplete", 1: "Unverified", 2: "Complete"}) for name in table}
    table = table.assign(**{name: statuses[name] for name in table if name.endswith("_complete")})
    table = table.assign(**{name: table[name].map({0: "Unchecked", 1: "Checked"}) for name in BOXES})
    return table.rename(columns=lambda name: "Complete?" if name.endswith("_complete") else name)


@pytest.mark.parametrize("form", [pd.DataFrame, labelled, lambda table: table.iloc[:, ::-1]])
def test_the_zeros_of_an_unopened_form_are_missing(form, tmp_path):
    table, said = through_file(form(redcap()), tmp_path)
    pd.testing.assert_frame_equal(table[NAMES], without(SKIPPED, BOXES))
    assert len(table.columns) == 12 and "status of a form" in said and "150 rows did not fill in" in said


def test_a_few_unopened_forms_are_found_and_a_begun_one_is_kept(tmp_path):
    table = redcap(few := np.arange(600) < 3)
    table.loc[table.index[TICKED[BOXES].sum(axis=1) == 2][-5:], "habits_complete"] = 0
    pd.testing.assert_frame_equal(through_file(table, tmp_path)[0], without(few, BOXES))


def test_a_status_that_nobody_sets_proves_nothing(tmp_path):
    table = redcap(np.zeros(600, bool)).assign(habits_complete=0)
    pd.testing.assert_frame_equal(through_file(table, tmp_path)[0], TICKED)


def test_a_status_can_be_asked_for_and_zeros_kept(tmp_path):
    table, _ = through_file(redcap(), tmp_path, na_values=[], columns=[*NAMES, "habits_complete"])
    assert table.notna().all().all() and "habits_complete" in table
    assert "REDCap" in sample_and_warnings(redcap().drop(columns="record_id"))[1]


def gated(filler, shift=0):
    table = answers(n=1000) - shift
    table["calm1"] = (table.calm1 + shift < 4).astype(float)
    table.loc[table.calm1 == 0, SCALES[0][1:]] = filler
    return table


@pytest.mark.parametrize(("filler", "shift"), [(np.nan, 0), (0, 0), (0, 1), (-1, 0), (6, 0)])
def test_items_behind_a_gate_are_missing_whatever_fills_them(filler, shift, tmp_path):
    table, clean = gated(filler, shift), gated(np.nan, shift)
    sample, said = sample_and_warnings(table)
    assert_same_sample(sample, sample_of(clean))
    assert "'calm1' gates 'calm2', 'calm3', 'calm4'" in said and sample.unobserved == ((0, 1), (0, 2), (0, 3))
    assert ("never asked" in said) == (not np.isnan(filler))
    pd.testing.assert_frame_equal(through_file(table, tmp_path)[0], clean)


def test_new_rows_lose_their_fillers_too():
    cg, table = with_warnings(rank_hier, gated(0, 1))[0], gated(0, 1)
    for result in (cg, pickle.loads(pickle.dumps(cg))):
        pd.testing.assert_frame_equal(result.scores(table), cg.scores(gated(np.nan, 1)))


def test_fillers_stay_on_request_and_beside_a_cause():
    as_cause = with_warnings(rank_hier, gated(0), causes=["calm1"])[0].test.sample
    assert "EM" not in sample_of(gated(0), na_values=[]).method + as_cause.method


@pytest.mark.parametrize("seed", range(10))
def test_skewed_items_beside_an_easy_one_are_no_gate(seed):
    rng = np.random.default_rng(seed)
    beneath = 0.9 * rng.normal(size=(500, 1)) + 0.44 * rng.normal(size=(500, 8))
    table = np.c_[beneath[:, :2] > -1.2, np.digitize(beneath[:, 2:], [0.6, 1.2, 1.8])]
    assert (table[table[:, 0] == 0, 2:] == 0).all(axis=0).sum() > 1
    assert "never asked" not in sample_and_warnings(table)[1]


def ticked(mark, table=TICKED):
    return table.assign(**{name: table[name].map({1: mark or name.title()}) for name in BOXES})


@pytest.mark.parametrize("mark", ["Y", "x", "✓", "Checked", "1", None])
def test_tick_boxes_are_ones_and_zeros(mark, tmp_path):
    table, said = through_file(ticked(mark), tmp_path)
    pd.testing.assert_frame_equal(table, TICKED)
    assert "tick boxes" in said


def test_tick_boxes_in_a_frame_and_in_new_rows():
    cg, plain = rank_hier(ticked("Y")), rank_hier(TICKED)
    assert cg.clusters == SCALES and cg.fit.chi2 == pytest.approx(plain.fit.chi2)
    rows = TICKED.index[TICKED[BOXES].sum(axis=1) == 0][:2]
    for result in (cg, pickle.loads(pickle.dumps(cg))):
        for new in (ticked("Y").loc[rows], ticked("Y").loc[rows].astype(float), TICKED.loc[rows]):
            pd.testing.assert_frame_equal(result.scores(new), plain.scores(TICKED.loc[rows]))


def test_boxes_that_were_not_shown_or_reached_are_missing(tmp_path):
    table = ticked("Y").assign(consent="Y")
    table.loc[SKIPPED, BOXES], table.iloc[1:9] = "N/A", None
    read_in, said = through_file(table.assign(id=range(600)), tmp_path)
    pd.testing.assert_frame_equal(
        read_in, without(np.isin(range(600), range(1, 9)), NAMES, without(SKIPPED, BOXES))
    )
    assert "'consent' (constant)" in said


def test_one_choice_over_several_columns_is_left_out(tmp_path):
    shown = {f"block{k}": np.where(np.arange(600) % 3 == k, 1, np.nan) for k in range(3)}
    table, said = through_file(TICKED.assign(**shown), tmp_path)
    assert list(table) == NAMES and "options of one choice" in said


@pytest.mark.parametrize("code", ["AO{:02.0f}", "A{:.0f}"])
def test_limesurveys_codes_are_answers(code, tmp_path):
    coded = answers().apply(lambda column: column.map(code.format))
    pd.testing.assert_frame_equal(through_file(coded, tmp_path)[0], answers())
    assert_same_sample(sample_of(coded), sample_of(answers()))


def test_one_column_of_such_codes_has_no_order():
    arm = [f"A{k % 3 + 1}" for k in range(300)]
    cg, _ = with_warnings(rank_hier, answers().assign(arm=arm), causes=["arm"])
    assert cg.test.sample.nominal[0].categories == ("A1", "A2", "A3")

"""A total beside its items is refused by name in Python, and left out of a file."""

import numpy as np
import pandas as pd
import pytest
from survey import NAMES, SCALES, SIGNS, answers, gaps, read, sample_of, scores

from causallearn_rank_hier import RankTest
from causallearn_rank_hier.evaluation import example_graph, simulate

ITEMS = {
    "answers": answers(),
    "answers with gaps": answers().mask(gaps(answers())),
    "scores": (50 + 10 * scores()).round(1),
}
TOTALS = {
    "sum": lambda items: items.sum(axis=1),
    "mean": lambda items: items.mean(axis=1),
    "one decimal": lambda items: items.mean(axis=1).round(1),
    "whole number": lambda items: items.mean(axis=1).round(),
    "percent": lambda items: (25 * (items.mean(axis=1) - 1)).round(),
}


def keyed(frame):
    return frame.where(
        np.broadcast_to(SIGNS > 0, frame.shape), frame.min(axis=None) + frame.max(axis=None) - frame
    )


def through_file(frame, tmp_path, **options):
    frame.to_csv(tmp_path / "a.csv", index=False)
    return read(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("key", [keyed, lambda frame: frame], ids=["reversed", "as given"])
@pytest.mark.parametrize("total", TOTALS)
@pytest.mark.parametrize("kind", ITEMS)
def test_totals_are_found_whatever_their_names(kind, total, key, tmp_path):
    items = ITEMS[kind]
    data = pd.DataFrame({name: TOTALS[total](key(items)[own]) for name, own in zip("xyz", SCALES)}).join(
        items
    )
    with pytest.raises(ValueError, match="'x' is.* sum of 'calm1', 'calm2', 'calm3', 'calm4'; 'y'.*; 'z'"):
        RankTest(data)
    frame, said = through_file(data, tmp_path)
    pd.testing.assert_frame_equal(frame, items)
    assert "'z' (total of 'tidy1', 'tidy2', 'tidy3', 'tidy4')" in said


def test_a_grand_total_and_reversed_copies_go_too(tmp_path):
    items = answers()
    means = pd.DataFrame({f"s{i}": keyed(items)[own].mean(axis=1).round(2) for i, own in enumerate(SCALES)})
    data = items.assign(calm1_r=6 - items.calm1, everything=keyed(items).sum(axis=1)).join(means)
    frame, said = through_file(data, tmp_path)
    assert list(frame) == NAMES and "'calm1_r' (reversed copy of 'calm1')" in said
    assert list(through_file(data, tmp_path, columns=["s0", "calm2", "s1"])[0]) == ["s0", "calm2", "s1"]


def test_a_total_with_slips_is_known_by_its_name(tmp_path):
    items = answers()
    total = keyed(items)[SCALES[0]].sum(axis=1) + 2 * (np.arange(300) % 20 == 0)
    assert list(through_file(items.assign(CalmTotal=total), tmp_path)[0]) == NAMES


def test_shares_of_a_whole_are_refused_but_not_taken_for_a_total(tmp_path):
    ranks = scores().rank(axis=1)
    assert list(through_file(ranks, tmp_path)[0]) == NAMES
    with pytest.raises(ValueError, match="same sum"):
        RankTest(ranks)


def test_what_only_resembles_a_total_stays():
    items, age = answers(), np.random.default_rng(5).integers(20, 60, 300)
    outcome = keyed(items).sum(axis=1) + 4 * np.random.default_rng(5).normal(size=300)
    precise = simulate(example_graph("fig1a"), 500, weights="paper", random_state=0)
    for data in (
        items.assign(exam_score=outcome.round()),
        items.assign(age=age, squared=age**2),
        precise,
        precise.round(2),
        (precise / precise.std()).round().clip(-2, 2),
    ):
        assert sample_of(data).names == tuple(data)

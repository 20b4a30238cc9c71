"""Ranks, shares and long tables are refused with their reason, and counts get advice."""

import re

import numpy as np
import pandas as pd
import pytest
from survey import (
    AGREEMENT,
    NAMES,
    SCALES,
    answers,
    read,
    sample_and_warnings,
    sample_of,
    scores,
    with_warnings,
    worded,
)

from causallearn_rank_hier import RankTest, cli, rank_hier, read_data


def shares(width=12, seed=0):
    amounts = np.exp(0.4 * scores(seed=seed).iloc[:, :width])
    return 100 * amounts.div(amounts.sum(axis=1), axis=0)


def with_slips(frame):
    return frame.assign(calm2=frame.calm2 + 10 * (np.arange(len(frame)) % 25 == 0))


SAME_SUMS = {
    "ranks": lambda: scores().rank(axis=1),
    "three ranks": lambda: scores().iloc[:, :3].rank(axis=1),
    "top three": lambda: scores().rank(axis=1).where(lambda ranks: ranks <= 3, 0),
    "ranks in other units": lambda: scores().rank(axis=1) * np.arange(1, 13) ** 2,
    "ranks with gaps": lambda: scores().rank(axis=1).mask(np.random.default_rng(0).random((300, 12)) < 0.03),
    "shares": shares,
    "whole percentages": lambda: shares().round(),
    "four rounded shares": lambda: (shares(4) / 100).round(2),
    "shares with slips": lambda: with_slips(shares(6).round()),
    "centred rows": lambda: answers().sub(answers().mean(axis=1), axis=0).round(2),
}


@pytest.mark.parametrize("kind", SAME_SUMS)
@pytest.mark.parametrize("beside_items", [False, True])
def test_columns_with_the_same_sum_are_refused_by_name(kind, beside_items, tmp_path):
    block = SAME_SUMS[kind]()
    table = block.join(answers(seed=4).add_prefix("other_")) if beside_items else block
    table.to_csv(tmp_path / "a.csv", index=False)
    for data in (table, table.iloc[:, ::-1], read(tmp_path / "a.csv")[0]):
        with pytest.raises(ValueError, match="same sum") as refusal:
            RankTest(data)
        assert set(re.findall(r"'(\w+)'", str(refusal.value))) == set(block)
        assert "drop" not in str(refusal.value).lower()


def test_the_matrix_of_ranks_is_refused_too():
    with pytest.raises(ValueError, match="same sum"):
        RankTest(cov=scores().rank(axis=1).corr(), n_samples=300)


def test_a_reversed_total_is_still_a_total(tmp_path):
    answers().assign(deficit=20 - answers()[NAMES[1:4]].sum(axis=1)).to_csv(tmp_path / "a.csv", index=False)
    table, said = read(tmp_path / "a.csv")
    assert list(table) == NAMES and "'deficit' (total of" in said


def test_dummies_have_the_same_sum_only_if_none_is_left_out():
    dummies = pd.get_dummies(np.minimum(np.arange(300) % 40, 1 + np.arange(300) % 3), prefix="arm")
    assert len(sample_of(answers().join(dummies.iloc[:, 1:])).names) == 15
    with pytest.raises(ValueError, match="same sum.*nominal="):
        RankTest(answers().join(dummies))


def long_table(items=None, person="id", item="item", answer="resp"):
    wide = answers() if items is None else items
    wide = wide.assign(**{person: np.arange(300) + 1, "age": 20 + np.arange(300) * 7 % 45})
    return wide.melt([person, "age"], var_name=item, value_name=answer)


def numbered(frame):
    return frame.set_axis(range(1, 13), axis=1)


LONG = {
    "plain": long_table,
    "other names": lambda: long_table(person="wer", item="was", answer="wie"),
    "numbers alone": lambda: long_table(numbered(answers()), "a", "b", "c").astype(float),
    "words": lambda: long_table(worded(answers(), AGREEMENT)),
    "measurements": lambda: long_table(scores(), "unit", "channel", "reading"),
    "with times": lambda: long_table().assign(rt=np.random.default_rng(0).gamma(3, size=3600).round(2)),
    "numbered rows": lambda: long_table(answer="x").assign(row=range(3600)),
    "a third asked": lambda: long_table().sample(frac=1 / 3, random_state=0),
    "entered twice": lambda: pd.concat([long_table(), long_table()[:20]]),
    "two waves": lambda: pd.concat([long_table(answers(seed=t)).assign(wave=t) for t in (1, 2)]),
}


@pytest.mark.parametrize("kind", LONG)
def test_a_long_table_is_refused_with_a_line_that_pivots_it(kind, tmp_path, capsys):
    df = LONG[kind]().sample(frac=1, random_state=1)
    df.to_csv(path := tmp_path / "a.csv", index=False, sep=";")
    with pytest.raises(ValueError, match="long format") as in_python:
        rank_hier(df.iloc[:, ::-1])
    with pytest.raises(ValueError, match="long format"):
        read_data(path)
    assert cli.main([str(path)]) == 2
    (line,) = {said.split("`")[1] for said in (str(in_python.value), capsys.readouterr().err)}
    wide = eval(line, {"df": df})
    assert wide.shape[1] == 12 and len(wide) in (600, *range(295, 301))
    assert set(wide.stack().dropna()) == set(df.iloc[:, 3])


def test_repeated_rows_with_their_own_variables_are_not_long():
    keys = {"id": np.arange(300) // 10, "item": np.arange(300) % 10}
    for table in (answers().assign(**keys), scores().iloc[:, :3].assign(**keys)):
        assert sample_of(table).names == tuple(table)


def test_naming_the_people_keeps_the_rows():
    assert sample_of(long_table(numbered(scores())), subject="id").n_rows == 3600


def counts(seed):
    return pd.DataFrame(
        np.random.default_rng(seed).poisson(np.exp(0.4 + 1.4 * scores(1000, seed))), columns=NAMES
    )


@pytest.mark.parametrize("seed", range(3))
def test_long_tailed_counts_get_advice_that_works(seed):
    cg, said = with_warnings(rank_hier, counts(seed))
    assert 'correlation="rank"' in said and any('correlation="rank"' in note for note in cg.notes)
    cg, said = with_warnings(rank_hier, counts(seed), correlation="rank")
    assert sorted(cg.clusters) == sorted(SCALES) and not said


def test_skewed_noise_and_plain_counts_get_none():
    mild = np.random.default_rng(0).poisson(np.exp(2 + 0.3 * scores()))
    for data in (scores(noise="lognormal") + 5, mild, answers(shift=-2) - 1):
        assert "long tails" not in sample_and_warnings(data)[1]

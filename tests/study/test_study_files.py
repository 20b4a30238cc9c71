"""The options on a study, from a file: the reader, the flags and the warnings."""

import json
import struct

import designs
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from designs import ITEMS, SCALES, five_point

from causallearn_rank_hier import cli, rank_hier, read_data


def counted(rng):
    answers = (designs.plain(rng, 3000).iloc[:, :8] > 0).astype(int)
    return answers.value_counts().sort_index().rename("freq").reset_index()


def normed(rng):
    table = five_point(designs.oversampled(rng))
    return table.assign(wt=table.wt / table.wt.mean())


STUDIES = {
    "--waves pre_ post_": lambda rng: designs.panel(rng, names=["pre_{}", "post_{}"]),
    "--waves=-t1 --waves=-t2": lambda rng: designs.panel(rng, names=["{}-t1", "{}-t2"]),
    "--nominal arm": designs.arms,
    "--weights wt": normed,
    "--counts freq": counted,
    "--within site": designs.sites,
    "--subject id": designs.diary,
    "--time-series": lambda rng: designs.series(rng, noise_memory=0.5),
}


def run(capsys, path, *words):
    status = cli.main([str(path), *words])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("flag", STUDIES)
def test_the_warning_names_the_flag_that_ends_it(flag, tmp_path, capsys):
    STUDIES[flag](np.random.default_rng(1)).to_csv(path := tmp_path / "study.csv", index=False)
    status, _, err = run(capsys, path, "--structure", "paths")
    assert status == 0 and flag in err
    status, out, err = run(capsys, path, *flag.split(), "--json")
    assert (status, err) == (0, "") and {
        len(own) for own in json.loads(out)["clusters"] if own != ["arm"]
    } == {4}


def test_tiers_are_words_with_commas(tmp_path, capsys):
    designs.plain(np.random.default_rng(0), related=0.4).iloc[:, :8].to_csv(
        path := tmp_path / "a.csv", index=False
    )
    words = ["--known-clusters", "A=" + ",".join(SCALES[0]), "--tiers", ",".join(SCALES[1]), "A"]
    assert "L1 -> A" in run(capsys, path, *words)[1]


def test_the_reader_keeps_named_columns_as_they_stand(tmp_path):
    table = five_point(designs.diary(np.random.default_rng(0), 50, 4))
    table = table.assign(id=table.id + 10**17, arm=["None", "drug", "99", "NA"] * 50, w=[0.5, 99] * 100)
    table.to_csv(path := tmp_path / "a.csv", index=False, sep=";", decimal=",")
    read = read_data(path, columns=ITEMS, subject="id", nominal=["arm"], weights="w")
    assert (
        read.id.nunique() == 50
        and set(read.arm.dropna()) == {"None", "drug", "99"}
        and read.w.equals(table.w)
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--weights", "site"], "--weights site is no finite number"),
        (["--within", "sit"], "Did you mean 'site'"),
        (["--within", "site", "--drop", "site"], "--within and --drop both name 'site'"),
        (["--counts", "a1", "--time-series"], "--counts and --time-series cannot be combined"),
    ],
)
def test_a_mistake_gets_one_line(words, message, tmp_path, capsys):
    designs.sites(np.random.default_rng(0), 100).to_csv(path := tmp_path / "a.csv", index=False)
    status, out, err = run(capsys, path, *words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_na_can_be_a_region_and_99_a_count(tmp_path):
    table = designs.plain(np.random.default_rng(0), 100).assign(region=["NA", "EU"] * 50, n=[99, 1] * 50)
    table.to_csv(path := tmp_path / "a.csv", index=False)
    read = read_data(path, within="region", counts="n", na_values=[99])
    assert list(read.region[:2]) == ["NA", "EU"] and list(read.n[:2]) == [99, 1]


def test_the_dates_of_a_file_are_checked(tmp_path, capsys):
    table = designs.series(np.random.default_rng(0), 200).assign(
        date=pd.date_range("2020-01-01", periods=200)
    )
    table.sample(frac=1, random_state=0).to_csv(path := tmp_path / "a.csv", index=False)
    assert "'date' goes back" in run(capsys, path, "--time-series")[2]
    table.to_csv(path)
    assert "over 12 columns" in run(capsys, path, "--time-series")[1]


def spss(path, table, index, **options):
    """pyreadstat writes no weight, so its index is put into the header."""
    pyreadstat.write_sav(table, str(path), **options)
    content = bytearray(path.read_bytes())
    content[76:80] = struct.pack("<i", index)
    path.write_bytes(content)
    return path


def test_the_weight_of_an_spss_file_is_found_behind_long_strings_and_labels(tmp_path, capsys):
    table = normed(np.random.default_rng(0)).rename(columns={"wt": "v13"})
    table.insert(0, "remark", "twenty letters or so")  # three records
    options = {"column_labels": {"a1": "a label"}, "missing_ranges": {"a2": [8, 9]}}
    path = spss(tmp_path / "a.sav", table, 16, **options)
    scaled = f"scaled by {rank_hier(table.drop(columns='remark'), weights='v13').fit.scaling:.2f}"
    _, out, err = run(capsys, path)
    assert scaled in out and "--weights v13" in err
    assert scaled not in run(capsys, path, "--drop", "v13")[1]
    with pytest.warns(UserWarning) as caught:
        assert list(read_data(path)) == ITEMS and "v13" in read_data(path, weights="v13")
    assert sum("weights='v13'" in str(own.message) for own in caught) == 1


def test_the_weight_of_a_table_of_patterns_is_its_counts(tmp_path, capsys):
    assert "3,000 rows" in run(capsys, spss(tmp_path / "a.sav", counted(np.random.default_rng(0)), 9))[1]


def test_a_cause_with_value_labels_and_no_order_is_nominal(tmp_path, capsys):
    table = designs.arms(np.random.default_rng(1))
    codes, labels = pd.factorize(table.arm)
    options = {"variable_value_labels": {"arm": dict(enumerate(labels))}}
    out = run(capsys, spss(tmp_path / "a.sav", table.assign(arm=codes), 0, **options), "--causes", "arm")[1]
    assert "'control', 'dry', 'grazed'" in " ".join(out.split()) and out.count("arm -> ") == 2

"""What survey tools export gives the items, under their names, and nothing else."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from survey import AGREEMENT, GERMAN, NAMES, SCALES, answers, gaps, read, scores, worded

from causallearn_rank_hier import cli

CLEAN = answers()
_rng = np.random.default_rng(5)
RECORDS = pd.DataFrame(
    {
        "Submitted": pd.date_range("2024-05-01", periods=300, freq="41min").strftime("%d/%m/%Y %H:%M"),
        "Time taken (s)": _rng.lognormal(6, 0.5, 300).round(),
        "Progress": _rng.choice([100, 99, 64, 12], 300, p=[0.9, 0.04, 0.03, 0.03]),
        "Finished": _rng.random(300) < 0.9,
        "Status": _rng.choice([0, 1], 300, p=[0.97, 0.03]),
        "Q9_Page Submit": _rng.exponential(20, 300).round(3),
        "gps_lat": _rng.uniform(40, 50, 300).round(4),
        "IP Address": [f"192.0.2.{i % 250}" for i in range(300)],
        "Consent": "Yes",
        "Wave": 2,
        "EndDate": 45400 + _rng.random(300).round(4),
        "Panel ID": "4,021",
        "Other": ["3" if i == 9 else "" for i in range(300)],
        "Remarks": _rng.choice(
            ["", "none", "Too long; but, fine", "Good", "thanks a lot", "two\nlines"], 300
        ),
        "Recipient": "",
    }
)
QUESTIONS = [f"In the last month, how far was this so? I kept {name} up to date" for name in NAMES]
BODY = RECORDS.join(worded(CLEAN, AGREEMENT)).to_numpy().tolist()
N = RECORDS.shape[1]
HEADERS = {
    "questions": ([[*RECORDS, *QUESTIONS]], QUESTIONS),
    "names and questions": ([[*RECORDS, *NAMES], [*RECORDS, *QUESTIONS]], NAMES),
    "three rows": (
        [[*RECORDS, *NAMES], [*RECORDS, *QUESTIONS], [json.dumps({"Id": i, "a": 1}) for i in range(N + 12)]],
        NAMES,
    ),
    "numbered records": ([[*(f"V{i}" for i in range(N)), *NAMES], [*RECORDS, *QUESTIONS]], NAMES),
    "grids": (
        [[*RECORDS, *(["Rate these:"] + [""] * 5), *(["And these:"] + [""] * 5)], [""] * N + NAMES],
        NAMES,
    ),
    "single questions": ([[*RECORDS, *QUESTIONS], [""] * N + ["Response"] * 12], QUESTIONS),
    "both": (
        [[*RECORDS, *NAMES[:8], "Rate these:", "", "", ""], [""] * N + ["Response"] * 8 + NAMES[8:]],
        NAMES,
    ),
    "the same items twice": (
        [[*RECORDS, "Home", *[""] * 5, "Work", *[""] * 5], [""] * N + NAMES[:6] * 2],
        [f"{place} - {name}" for place in ("Home", "Work") for name in NAMES[:6]],
    ),
}


def write(path, rows, **options):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, **options).writerows(rows)
    return path


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("layout", HEADERS)
def test_an_export_gives_its_items(layout, delimiter, tmp_path):
    header, names = HEADERS[layout]
    frame, said = read(write(tmp_path / "a.csv", header + BODY, delimiter=delimiter))
    pd.testing.assert_frame_equal(frame, CLEAN.set_axis(names, axis=1))
    assert all(f"({kind})" in said for kind in ("date", "time", "progress", "location", "constant", "empty"))


def test_a_workbook_with_merged_cells(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(HEADERS["grids"][0] + BODY).to_excel(book, index=False, header=False)
        book.sheets["Sheet1"].merge_cells(start_row=1, end_row=1, start_column=N + 1, end_column=N + 6)
    pd.testing.assert_frame_equal(read(tmp_path / "a.xlsx")[0], CLEAN)


@pytest.mark.parametrize("delimiter", ",; ")
@pytest.mark.parametrize(
    "labels", [["1 nie", "2 selten", "3 teils", "4 oft", "5 immer"], ["cold 1", 2, 3, 4, "hot 5"]]
)
def test_spaces_in_labels_are_no_delimiter(labels, delimiter, tmp_path):
    rows = [NAMES, *worded(CLEAN, labels).to_numpy().tolist()]
    pd.testing.assert_frame_equal(read(write(tmp_path / "a.csv", rows, delimiter=delimiter))[0], CLEAN)


def test_a_last_respondent_who_gave_up_is_no_footnote(tmp_path):
    clean = CLEAN.copy()
    clean.iloc[-1, 2:] = np.nan
    worded(clean, AGREEMENT).to_csv(tmp_path / "a.csv", index=False)
    pd.testing.assert_frame_equal(read(tmp_path / "a.csv")[0], clean)


def test_a_name_may_also_be_a_label_of_another_column(tmp_path):
    scores().iloc[:, :3].assign(best=np.resize(NAMES[:3], 300)).to_csv(tmp_path / "a.csv", index=False)
    assert list(read(tmp_path / "a.csv")[0]) == NAMES[:3]


def test_a_variable_that_is_named_like_a_record_stays(tmp_path):
    items = CLEAN.rename(columns={"calm2": "Progress", "warm2": "duration", "tidy2": "up_to_date"})
    patients = scores().assign(time=RECORDS["Time taken (s)"], status=RECORDS.Status)
    for table in (items, patients):
        table.to_csv(tmp_path / "a.csv", index=False)
        assert list(read(tmp_path / "a.csv")[0]) == list(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            worded(CLEAN, GERMAN).assign(age=range(300)),
            "order of the answers in 'calm1'.*'immer'.*answer_order",
        ),
        (worded(CLEAN.iloc[:, :8], AGREEMENT).join(worded(CLEAN.iloc[:, 8:], GERMAN)), "answers in 'tidy1'"),
        (
            worded(CLEAN, AGREEMENT).assign(warm2=lambda f: f.warm2.mask(f.index == 5, "Agre")),
            "'Agre' on line 7",
        ),
    ],
)
def test_answers_that_cannot_be_ordered_are_not_passed_over(table, message, tmp_path):
    table.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.csv")


def test_background_questions_with_other_words_do_not_stop_the_reader(tmp_path):
    works = np.resize(["Yes", "No", "Yes", "No", "Retired"], 300)
    CLEAN.assign(works=works, smokes=np.resize(["Yes", "No", "No"], 300)).to_csv(
        tmp_path / "a.csv", index=False
    )
    frame, said = read(tmp_path / "a.csv")
    assert list(frame) == [*NAMES, "smokes"] and "'works' (text)" in said


def test_the_command_takes_the_order_and_names_its_own_options(tmp_path, capsys):
    table = worded(CLEAN.mask(gaps(CLEAN)), GERMAN).fillna("k. A.")
    table.iloc[:15] = "immer"
    table.to_csv(path := tmp_path / "a.csv", index=False)
    assert cli.main([str(path)]) == 2 and "--answer-order" in capsys.readouterr().err
    words = ["--na-values", "k. A.", "--json", "--answer-order", ",".join(GERMAN), str(path)]
    assert cli.main([*words, "--no-refine"]) == 0
    assert (
        "(line 2, 3, 4, 5, 6 and 10 more). This distorts the result. --screen-rows" in capsys.readouterr().err
    )
    assert cli.main([str(path), "--screen-rows", *words[:4], *GERMAN]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["clusters"] == SCALES and "4 = 'oft'" in document["notes"][0]
    assert any(note.startswith("Left out: 15 rows") for note in document["notes"])


def test_the_flag_alone_keeps_every_number(tmp_path, capsys):
    CLEAN.mask(gaps(CLEAN), 99).to_csv(path := tmp_path / "a.csv", index=False)
    assert cli.main([str(path), "--no-refine"]) == 0 and "give --na-values alone" in capsys.readouterr().err
    assert cli.main(["--no-refine", "--na-values", str(path)]) == 0
    assert "missing" not in "".join(capsys.readouterr())

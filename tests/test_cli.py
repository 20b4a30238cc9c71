"""The command prints what the library finds, and one line for a mistake."""

import json
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

from causallearn_rank_hier import __version__, cli, rank_hier

EXAMPLE = Path(__file__).parents[1] / "docs" / "example.csv"
FRAME = pd.read_csv(EXAMPLE)
GROUPS = [list(FRAME.columns[start : start + 3]) for start in range(0, 12, 3)]


@pytest.fixture
def run(capsys):
    def run_command(*words):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run_command


def test_prints_the_summary(run):
    cg = rank_hier(FRAME)
    cg.notes = tuple(note.replace("tolerance=", "--tolerance ") for note in cg.notes)
    assert run(EXAMPLE) == (0, cg.summary() + "\n", "")


def test_json_holds_the_graph_and_its_fit(run):
    status, out, _ = run(EXAMPLE, "--json", "--verbose")
    document, cg = json.loads(out), rank_hier(FRAME)
    assert (status, document["format_version"], document["clusters"]) == (0, 1, GROUPS)
    assert [node["name"] for node in document["nodes"] if not node["latent"]] == list(FRAME)
    assert sum(node["latent"] for node in document["nodes"]) == len(document["covers"]) == 5
    assert sorted(edge["to"] for edge in document["edges"] if edge["directed"]) == sorted(FRAME)
    assert sum(not edge["directed"] for edge in document["edges"]) == 4
    fit = document["fit"]
    assert (fit["df"], len(fit["weights"]), document["tolerance"]) == (50, 16, 0)
    assert fit["chi2"] == pytest.approx(cg.fit.chi2)
    for entry in fit["weights"]:
        assert entry["weight"] == pytest.approx(cg.fit.weights.loc[entry["to"], entry["from"]], abs=1e-4)


def test_a_matrix(run, tmp_path):
    FRAME.corr().round(3).to_csv(tmp_path / "matrix.csv")
    assert "Give --n-samples" in run(tmp_path / "matrix.csv")[2]
    assert json.loads(run(tmp_path / "matrix.csv", "--n-samples", 500, "--json")[1])["clusters"] == GROUPS


def test_notices_go_to_standard_error(run, tmp_path):
    untidy = FRAME.assign(id=range(500), reading=FRAME.reading.where(FRAME.index > 9, -99))
    untidy.to_csv(tmp_path / "untidy.csv", index=False)
    status, out, err = run("--json", "--na-values", "-98,-99", tmp_path / "untidy.csv")
    assert (status, json.loads(out)["clusters"]) == (0, GROUPS)
    assert "'id' (identifier)" in err and err.count("10 of 6,000 cells are missing") == 1


def test_missing_cells_are_reported_once(run, tmp_path):
    FRAME.assign(reading=FRAME.reading.where(FRAME.index > 9)).to_csv(tmp_path / "gaps.csv", index=False)
    _, out, err = run(tmp_path / "gaps.csv")
    assert (out + err).count("10 of 6,000 cells") == 1


def test_options_reach_the_search(run, monkeypatch):
    calls = []

    def spy(data, alpha, **options):
        calls.append({"columns": list(data), "alpha": alpha, **options})
        return rank_hier(data, alpha, **options)

    monkeypatch.setattr(cli, "rank_hier", spy)
    words = "--alpha 0.01 --max-cover-size 2 --no-refine --tolerance 0 --correlation rank --ordinal"
    assert run(EXAMPLE, *words.split(), "--drop", "faces,word_list", "digit_span")[0] == 0
    expected = {"columns": list(FRAME)[:9], "alpha": 0.01, "max_cover_size": 2, "refine": False}
    expected |= {"tolerance": 0, "correlation": "rank", "ordinal": []}
    assert {key: calls[0][key] for key in expected} == expected


def test_plot(run, tmp_path):
    assert run(EXAMPLE, "--plot", tmp_path / "graph.png")[0] == 0
    assert (tmp_path / "graph.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "FILE"),
        (["absent.csv"], "Cannot read absent.csv"),
        ([EXAMPLE.parent], "Cannot read"),
        ([EXAMPLE, "--colums", "a"], "unrecognized"),
        ([EXAMPLE, "--columns", "readin"], "Did you mean 'reading'"),
        ([EXAMPLE, "--columns", "reading"], "Too few columns"),
        ([EXAMPLE, "--alpha", "2"], "alpha"),
        ([EXAMPLE, "--max-cover-size", "99"], "--max-cover-size must"),
        ([EXAMPLE, "--n-samples", "500"], "neither square"),
        ([EXAMPLE, "--plot", "absent/graph.png"], "does not exist"),
        ([EXAMPLE, "--plot", "graph.xyz"], "xyz"),
    ],
)
def test_a_mistake_gets_one_line(run, words, message):
    status, out, err = run(*words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_refusal_of_the_data_points_to_drop(run, tmp_path):
    FRAME.assign(id=range(500), twin=FRAME.reading).to_csv(tmp_path / "t.csv", index=False)
    status, _, err = run(tmp_path / "t.csv")
    assert (status, err.count("\n")) == (2, 1)
    assert "'reading' is a duplicate of 'twin'" in err and "--drop" in err


def test_runs_as_a_module_on_an_ascii_terminal(tmp_path):
    FRAME.rename(columns={"reading": "读"}).to_csv(tmp_path / "scores.csv", index=False)
    command = [sys.executable, "-m", "causallearn_rank_hier", str(tmp_path / "scores.csv")]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "vocabulary" in done.stdout and "\\u8bfb" in done.stdout


def test_the_json_still_has_all_that_version_1_had(capsys):
    saved = json.loads((Path(__file__).parent / "fixtures" / "example_format_1.json").read_text())
    assert cli.main([str(EXAMPLE), "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert now["fit"].keys() >= saved["fit"].keys()
    assert now["fit"]["chi2"] * now["fit"]["scaling"] == pytest.approx(saved.pop("fit")["chi2"], abs=0.01)
    assert now["notes"].pop().startswith("The choice was an exact graph")
    assert {edge.pop("role") for edge in now["edges"]} == {"item", "facet"}
    assert {key: now[key] for key in saved} == saved


def test_the_command_the_package_and_its_metadata_have_one_version(run):
    assert metadata.version("causallearn_rank_hier") == __version__
    assert f"rank-hier {__version__}" in run("--version")[1]


def test_an_effect_is_printed_after_the_summary_and_is_in_the_json(run):
    cg = rank_hier(FRAME)
    effect = cg.effect("L1", "algebra")
    assert run(EXAMPLE, "--effect", "L1", "algebra")[1].endswith(f"\n\n{effect}\n")
    document = json.loads(run(EXAMPLE, "--json", "--effect", "L1", "algebra", "--effect", "L2", "L3")[1])
    assert [own["estimate"] for own in document["effects"]] == pytest.approx([effect.estimate, 0])
    pd.testing.assert_frame_equal(pd.DataFrame(document["paths"]), cg.paths)
    assert len(document["fit"]["parameters"]) == len(cg.fit.parameters) and len(document["rivals"]) == len(
        cg.rivals
    )


def test_an_effect_of_an_unknown_name_is_one_line(run):
    status, out, err = run(EXAMPLE, "--effect", "L9", "algebra")
    assert (status, out, err.count("\n")) == (2, "", 1) and "no latent or column 'L9'" in err

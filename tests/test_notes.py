"""A note follows a new name and the command's flags, and leaves the user's own text alone."""

import ast
import pickle
from pathlib import Path
from string import Formatter

import pytest

import causallearn_rank_hier
from causallearn_rank_hier import cli, rank_hier
from causallearn_rank_hier.evaluation import example_graph, simulate
from causallearn_rank_hier.flags import parse
from causallearn_rank_hier.support.notes import Note, for_command

DATA = simulate(example_graph("two_factors"), 500, weights="survey", random_state=0)


@pytest.mark.parametrize(
    ("note", "in_python", "in_command"),
    [
        (Note("{within=?}", "my site"), "within='my site'", "--within 'my site'"),
        (Note("{tiers=?}", [["a", "b"], ["c"]]), "tiers=[['a', 'b'], ['c']]", "--tiers a,b c"),
        (Note("{waves=?}", ["-1", "-2"]), "waves=['-1', '-2']", "--waves=-1 --waves=-2"),
        (Note("{na_values=?}", [-9, 99]), "na_values=[-9, 99]", "--na-values -9 99"),
        (Note("{measured_edges=False}"), "measured_edges=False", "--no-measured-edges"),
        (Note('{correlation="rank"}'), 'correlation="rank"', "--correlation rank"),
        (
            Note("{} {!n} {drop=}", "{drop=}", "na_values"),
            "{drop=} 'na_values' drop=",
            "{drop=} 'na_values' --drop",
        ),
    ],
)
def test_a_note_is_worded_for_python_and_for_the_command(note, in_python, in_command):
    assert note == in_python and for_command(pickle.loads(pickle.dumps(note))) == in_command


def test_every_template_is_a_literal_with_real_flags_and_as_many_values_as_fields():
    flags, calls = vars(parse(["file.csv"])), []
    for path in Path(causallearn_rank_hier.__file__).parent.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        calls += [v for v in nodes if isinstance(v, ast.Call) and ast.unparse(v.func) in ("Note", "refusal")]
    assert len(calls) > 100
    for template, *values in (call.args for call in calls):
        assert not isinstance(template, ast.JoinedStr), ast.unparse(template)
        if isinstance(template, ast.Constant):
            fields = [own for _, own, _, _ in Formatter().parse(template.value) if own is not None]
            assert {own.partition("=")[0] for own in fields if own} <= set(flags), template.value
            if not any(isinstance(value, ast.Starred) for value in values):
                assert sum(own[-1:] in ("", "?") for own in fields) == len(values), template.value


def test_renaming_a_saved_result_changes_a_column_in_its_notes_but_no_label_like_it():
    data = DATA.assign(treated=["treated", "waiting"] * 250)
    saved = pickle.loads(pickle.dumps(rank_hier(data, causes=["treated"])))
    assert "'arm' was coded 0 for 'treated' and 1 for 'waiting'." in saved.rename({"treated": "arm"}).notes


def test_the_command_takes_no_file_name_for_an_option(tmp_path, capsys):
    assert cli.main([str(tmp_path / "n_samples.csv")]) == 2
    assert "n_samples.csv" in capsys.readouterr().err


def test_a_result_hands_out_plain_strings_that_may_be_edited():
    cg = rank_hier(DATA.round().clip(-2, 2))
    assert {type(note) for note in cg.notes} == {str}
    cg.notes += ("mine",)
    first, *_, last = pickle.loads(pickle.dumps(cg)).rename({"X1": "first"}).notes
    assert "'first'" in first and last == "mine"

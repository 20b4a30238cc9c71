"""What the report says."""

import html
import pickle
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from designs import arms, panel
from path_models import nested, result, scales, study, table
from survey import NAMES, answers, gaps, read, with_warnings

from causallearn_rank_hier import __version__, bootstrap, cli, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance
from causallearn_rank_hier.report.stems import suggested_names

FIXTURES = Path(__file__).parents[1] / "fixtures"
SECTIONS = ["found", "picture", "paths", "scales", "fit", "open", "data", "method"]


def sections(page):
    """The text under each heading."""
    _, *parts = re.split(r'<h2 id="(\w+)">.*?</h2>', page)
    plain = (
        html.unescape(re.sub("<[^>]*>", " ", part)).replace("\N{MINUS SIGN}", "-") for part in parts[1::2]
    )
    return dict(zip(parts[::2], (" ".join(text.split()) for text in plain)))


def call_in(page):
    return html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1])


@pytest.fixture(scope="module")
def cg():
    return study()


@pytest.fixture(scope="module")
def said(cg):
    return sections(cg.to_html())


def test_the_sections_come_in_order(said):
    assert list(said) == SECTIONS
    assert "3 scales of 4 items" in said["found"] and "Stress lowers Mood (-0.4" in said["found"]
    assert "arXiv:2210.01798" in said["method"] and __version__ in said["method"]


def test_the_figures_are_those_of_the_result(cg, said):
    path = cg.paths.set_index(["cause", "effect"]).loc["Stress", "Mood"]
    assert f"Stress → Mood {path.weight:+.2f} {path.low:+.2f} to {path.high:+.2f} >99%" in said["paths"]
    size, low, high = cg.effect("treated", "Mood").if_any
    assert (
        f"treated → Mood {size:+.2f} {low:+.2f} to {high:+.2f}" in said["paths"] and abs(size - 0.18) < 0.02
    )
    omega = 2.8**2 / (2.8**2 + 4 * 0.51)
    assert f"Scale Stress 4 items. Reliability {omega:.2f}." in said["scales"]
    assert all(
        edge in said["scales"] for edge in ("stress2 +0.70", "Mood → sleep3 +0.25", "stress1 ↔ mood1 +0.30")
    )
    assert f"on {cg.fit.df} df" in said["fit"] and "No residual is larger" in said["fit"]


def test_misfit_is_pointed_out():
    weights = scales("A", "B", items=4) | {("A", "B"): 0.4}
    said = sections(result(weights, data=table(weights | {("a1", "b1"): 0.4})).to_html())
    assert re.search(r"larger than 0.1\W+(above all )?a1 with b1 \(\+0", said["fit"])
    assert "closely" not in said["found"]


def test_a_domain_lists_its_scales_and_an_open_direction_is_no_finding():
    said = sections(nested().to_html())
    assert "Distress, stands above Worry, Anger and Gloom" in said["found"] and "raises" not in said["found"]
    assert "Domain Distress 9 items in all" in said["scales"] and "Part of Distress" in said["scales"]
    assert "Load — Distress" in said["open"] and "Load — Distress" in said["found"]


def test_a_heywood_case_is_reported_from_a_saved_result_too():
    data = table(scales("A", items=4), n=300)
    cg, _ = with_warnings(rank_hier, data.assign(a1=data.sum(axis=1) + data.a1), refine=False)
    _, warned = with_warnings(lambda: cg.fit)
    assert "Heywood" in warned and warned in sections(pickle.loads(pickle.dumps(cg)).to_html())["open"]


@pytest.fixture
def export(tmp_path):
    data = answers(n=500)
    data = data.mask(gaps(data), 99).assign(id=range(1, 501))
    wording = {name: f"How true is this? - I am {name[:-1]}, take {name[-1]}" for name in NAMES}
    rows = [wording | {"id": "Respondent"}, {name: f'{{"ImportId":"{name}"}}' for name in data}]
    pd.concat([pd.DataFrame(rows), data]).to_csv(tmp_path / "export.csv", index=False)
    return tmp_path / "export.csv"


def test_a_files_wording_and_notices_reach_the_report_and_its_call_runs(export):
    cg, _ = with_warnings(rank_hier, read(export, drop=["tidy4"])[0], max_cover_size=np.int64(2))
    page = pickle.loads(pickle.dumps(cg.rename({"L1": "first"}))).to_html()
    said = sections(page)
    assert "calm2 I am calm, take 2" in said["scales"] and said["scales"].count("How true is this?") == 3
    assert "ImportId" not in said["scales"] and all(
        words in said["data"] for words in ("'id'", "99", "ordinal")
    )
    with_warnings(exec, call_in(page), namespace := {})
    assert namespace["cg"].to_html() == page


def test_a_question_that_stands_once_above_its_items_belongs_to_each(tmp_path):
    header = ",".join(
        word for scale in ("How calm?", "How warm?", "How tidy?") for word in (scale, "", "", "")
    )
    (tmp_path / "a.csv").write_text(f"{header}\n{answers(n=500).to_csv(index=False)}")
    said = sections(rank_hier(read(tmp_path / "a.csv")[0]).to_html())
    assert re.search(r"How warm\? Item Weight 95% interval warm1 \W[\d.]+ ", said["scales"])


def test_a_question_in_the_names_is_given_once():
    data = answers(n=500).rename(columns=lambda name: f"How {name[:-1]} are you? [take {name[-1]}]")
    assert sections(rank_hier(data).to_html())["scales"].count("How warm are you?") == 1


def test_the_latents_of_waves_are_offered_names():
    cg = rank_hier(panel(np.random.default_rng(0)), waves=["_t1", "_t2"])
    assert "suggested name: a_t2" in sections(cg.to_html())["scales"]


def test_values_for_each_row_stay_out_of_the_call():
    cg = rank_hier(answers(), subject=[f"patient {i // 2}" for i in range(300)], ordinal=NAMES[:2])
    assert (
        "subject=subject, ordinal=['calm1', 'calm2']" in call_in(cg.to_html())
        and "patient" not in cg.to_html()
    )


def test_a_table_that_was_edited_after_reading_is_not_said_to_be_the_file(export):
    data = read(export)[0]
    assert "was changed here" in call_in(with_warnings(rank_hier, data[:400])[0].to_html())
    data.attrs = dict.fromkeys(data.attrs, "[of another release")
    assert "read_data" not in call_in(with_warnings(rank_hier, data)[0].to_html())


def test_the_command_writes_it_with_its_own_call_and_effects(export, tmp_path, capsys):
    words = [str(export), "--report", str(path := tmp_path / "a b.html"), "--effect", "L1", "two"]
    assert cli.main(words := [*words, "--rename", "L1=one,L2=two", "L3=x=y, z"]) == 0
    assert "effect of one on two" in capsys.readouterr().out
    said = sections(page := path.read_text(encoding="utf-8"))
    assert shlex.split(call_in(page)) == ["rank-hier", *words] and "effect of one on two" in said["paths"]
    assert (
        "Scale x=y, z" in said["scales"] and "I am calm" in said["scales"] and "--na-values" in said["data"]
    )
    assert "na_values" not in page and "ordinal" not in said["open"]


def test_a_path_is_checked_first_and_nothing_is_written_without_one(cg, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cg.to_html().startswith("<!DOCTYPE html>") and len(repr(cg.to_html())) < 80
    for path, error in [("data.csv", ValueError), ("absent/a.html", FileNotFoundError), (3, TypeError)]:
        with pytest.raises(error, match="html|folder"):
            cg.to_html(path)
    assert cli.main(["absent.csv", "--report", "report.pdf"]) == 2 and ".html" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
    assert cg.to_html("a.html") == Path("a.html").read_text(encoding="utf-8")


def exact(name):
    return rank_hier(cov=implied_covariance(example_graph(name), random_state=0), n_samples=10**10)


@pytest.mark.parametrize(
    ("make", "section", "words"),
    [
        (lambda: exact("fig1a"), "scales", "Any mixture of its 2 latents"),
        (lambda: rank_hier(rank_test=RankOracle(example_graph("collider"))), "fit", "found without data"),
        (lambda: rank_hier(cov=np.eye(3), n_samples=99), "found", "No hidden cause was found"),
        (lambda: rank_hier(table({("a", "c"): 0.5, ("b", "c"): -0.5})), "found", "b lowers c (-0."),
        (lambda: rank_hier(arms(np.random.default_rng(1)), causes=["arm"]), "found", "arm affects L2 (0."),
        (lambda: bootstrap(answers(), n_resamples=2, random_state=0).result, "method", "cg = rank_hier("),
    ],
)
def test_other_kinds_of_result(make, section, words):
    said = sections(make().to_html())
    assert list(said) == SECTIONS and words in said[section] and "nan" not in " ".join(said.values()).split()


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*format*.pickle")), ids=lambda path: path.stem)
def test_a_result_of_each_saved_format_has_a_report_and_takes_names(path):
    cg = pickle.loads(path.read_bytes())
    old = cg.covers[0].members[0]
    said = sections(cg.rename({old: "first"}).to_html())
    assert "first" in said["scales"] and not re.search(
        rf"\b{old}\b", " ".join(said[key] for key in SECTIONS[:-1])
    )


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        (["anx1 anx2 anx3", "dep_1 dep_2 dep_3"], ["anx", "dep"]),
        (["anx1 anx2 anx3 anx4"], ["anx"]),
        (["anx1 anx2 anx3 dep4", "dep1 dep2 dep3"], ["anx", "dep"]),
        (["a1_t1 a2_t1 a3_t1", "a1_t2 a2_t2 a3_t2"], ["a_t1", "a_t2"]),
        (["Q1_1 Q1_2 Q1_3", "Q2_1 Q2_2 Q2_3"], ["Q1", "Q2"]),
        (["X1 X2 X3 X4 X5 X6 age"], [None]),
        (["item1 item2 item3", "item4 item5 item6"], [None, None]),
        (["('a',1) ('a',2) ('a',3)", "Why?1 Why?2 Why?3"], [None, None]),
        (["anx anx1 anx2 anx3", "1 2 3"], [None, None]),
    ],
)
def test_a_stem_is_offered_if_it_marks_the_scale_and_is_free(groups, expected):
    own = {f"L{i}": group.split() for i, group in enumerate(groups)}
    columns = " ".join(groups).split()
    assert list(map(suggested_names(own, columns, columns).get, own)) == expected


def test_the_offer_can_be_pasted_and_is_not_made_twice():
    cg = rank_hier(answers(n=500))
    named = eval(re.search(r"cg.rename\(.*?\)", sections(cg.to_html())["scales"])[0])
    assert {cover.members[0]: cover.children[-1] for cover in named.covers}["warm"] == "warm4"
    assert "suggest" not in named.to_html()

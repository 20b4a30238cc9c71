"""Whole questions are shortened where people read them, and stay whole in the result."""

from hypothesis import given, settings
from hypothesis import strategies as st
from survey import NAMES, answers

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.report.short_names import LONGEST_NAME, short_names

STEM = "Thinking of the last four weeks, how well does each statement describe you? - "


def test_the_summary_and_the_picture_show_what_tells_the_questions_apart():
    questions = [f"{STEM}{name} is what I am, on most days and in most places that I go to" for name in NAMES]
    cg = rank_hier(answers(), node_names=questions)
    assert (
        [name for cluster in cg.clusters for name in cluster] == questions == list(cg.fit.weights.index[:12])
    )
    drawn = " ".join(text.get_text() for text in cg.draw().axes[0].texts)
    for shown in (cg.summary(), drawn):
        assert STEM[:45] not in shown and all(f"…{name} is" in shown for name in NAMES)
    assert max(map(len, cg.summary().splitlines())) <= 100


def test_a_short_ending_keeps_the_beginning_too():
    short = short_names([*(f"{STEM}[{name}]" for name in NAMES), "age"])
    assert short[f"{STEM}[calm1]"] == "Thinking of the last four…[calm1]" and "age" not in short


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.sets(st.lists(st.sampled_from([STEM, "x" * 30, "a ", "b", "…"]), min_size=1, max_size=4).map("".join))
)
def test_short_names_are_short_and_different(names):
    short = short_names(names)
    shown = {short.get(name, name) for name in names}
    assert len(shown) == len(names) and all(len(name) <= LONGEST_NAME for name in shown)

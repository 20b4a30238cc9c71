"""Options are declared once, and every entry point shows and takes them."""

import inspect
import pydoc

import numpy as np
import pytest

from causallearn_rank_hier import RankTest, bootstrap, cli, rank_hier

DATA = np.random.default_rng(0).normal(size=(50, 4))
SAMPLE = dict.fromkeys(["node_names", "ordinal", "answer_order", "na_values"]) | {
    "correlation": "auto",
    "screen_rows": False,
}
SEARCH = SAMPLE | dict.fromkeys(
    ["alpha", "refine", "tolerance", "background_knowledge", "causes", "known_clusters"]
)
SEARCH |= {"max_cover_size": 3, "measured_edges": True, "non_gaussian": False, "show_progress": True}


@pytest.mark.parametrize(
    ("call", "released"), [(rank_hier, SEARCH), (bootstrap, SEARCH | {"n_jobs": None}), (RankTest, SAMPLE)]
)
def test_help_shows_each_keyword_with_its_default_and_meaning(call, released):
    parameters, text = inspect.signature(call).parameters, pydoc.plain(pydoc.render_doc(call))
    assert {name: parameters[name].default for name in released} == released
    assert [name for name in released if f" {name} : " not in text] == [] and "**options" not in text


@pytest.mark.parametrize("call", [rank_hier, bootstrap, RankTest])
def test_a_misspelt_keyword_is_refused_with_the_right_one(call):
    with pytest.raises(TypeError, match=rf"{call.__name__}\(\) got .* 'ordnal'. Did you mean 'ordinal'"):
        call(DATA, ordnal=[])


def test_the_rank_test_takes_no_option_of_the_search():
    with pytest.raises(TypeError, match="'causes'"):
        RankTest(DATA, causes=["X1"])


def test_the_command_has_a_flag_for_each_option_that_text_can_give(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--help"])
    flags = capsys.readouterr().out.replace("--no-", "--").replace("-", "_")
    assert {name for name in SEARCH if f"__{name}" not in flags} == {
        "node_names",
        "background_knowledge",
        "show_progress",
    }

"""The manual is true: its examples print what it shows, its links lead somewhere, and its API is whole."""

import inspect
import re
import shutil
from pathlib import Path

import pytest

import causallearn_rank_hier as package
from causallearn_rank_hier import evaluation

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A Python block, and the text block straight after it if there is one.
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
PRINTED_AS_COMMENT = re.compile(r"^print\(.*\n# (.*)", re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```", "", read(page), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.filterwarnings("ignore:.*cells are missing")
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=lambda p: p.name)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    text, namespace = read(page), {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        code, shown = example.groups()
        padding = "\n" * text.count("\n", 0, example.start(1))  # so that a traceback has the page's lines
        exec(compile(padding + code, str(page), "exec"), namespace)
        printed = [line.rstrip() for line in capsys.readouterr().out.splitlines()]
        if shown is not None:
            assert printed == shown.splitlines()
        assert set(PRINTED_AS_COMMENT.findall(code)) <= set(printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or anchor and anchor not in anchors(target):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(PAGES[0])] == []


def test_the_effects_page_has_every_field_of_an_effect_and_a_rival():
    fields = {*inspect.get_annotations(package.Effect), *inspect.get_annotations(package.Rival)}
    assert fields - set(re.findall(r"`(\w+)`", read(ROOT / "docs" / "effects.md"))) == set()


def test_the_api_page_has_every_public_name_and_argument():
    names = {*package.__all__, *evaluation.__all__}
    for call in (package.rank_hier, package.bootstrap, package.RankTest):
        names |= set(inspect.signature(call).parameters)
    for kind in (package.LatentHierarchy, package.Cover, package.Fit, package.Stability, package.RankTest):
        names |= {name for name in [*vars(kind), *inspect.get_annotations(kind)] if not name.startswith("_")}
    assert names - set(re.findall(r"`(\w+)[`(]", read(ROOT / "docs" / "api.md"))) == set()

"""The report in a real browser. Without Chromium on the PATH, these tests are skipped."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from path_models import STUDY, nested, result, scales, table
from playwright.sync_api import sync_playwright

from causallearn_rank_hier import rank_hier, read_data

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SCRIPT, IMAGE = "<script>alert(1)</script>", '"><img src=x onerror=alert(2)>'
PHONE = {"width": 400, "height": 800}


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not program:
        give_up = pytest.fail if os.environ.get("RANK_HIER_REQUIRE_BROWSER") else pytest.skip
        give_up("The report was not opened in a browser, because there is no Chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Gives the page, and a list that gathers its errors, dialogs and requests."""
    context = browser.new_context(viewport=PHONE, offline=True)

    def open_page(html):
        (path := tmp_path / "report.html").write_text(html, encoding="utf-8")
        page, trouble = context.new_page(), []
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: (trouble.append(f"dialog {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        return page, trouble

    yield open_page
    context.close()


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")


def hostile(tmp_path):
    """Markup in a column's name, its wording, a latent's name and the file's name."""
    data = table(STUDY, n=600).rename(columns={"stress1": SCRIPT, "age": "W" * 300})
    wording = pd.DataFrame(
        [[f"{IMAGE} {i} {{{{ 7 * 7 }}}}" for i in range(data.shape[1])]], columns=data.columns
    )
    pd.concat([wording, data]).to_csv(path := tmp_path / "&lt;b&gt;.csv", index=False)
    with pytest.warns(UserWarning, match="Skipped lines"):
        cg = rank_hier(read_data(path), causes=["W" * 300, "treated"])
    return cg.rename({"L1": "</style><b>"})


def test_markup_is_text_and_the_page_asks_for_nothing(visit, tmp_path):
    page, trouble = visit(hostile(tmp_path).to_html())
    text = page.inner_text("main")
    assert all(words in text for words in (SCRIPT, IMAGE, "{{ 7 * 7 }}", "</style><b>", "&lt;b&gt;.csv"))
    assert page.locator("script, b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert trouble == [] and not scrolls_sideways(page)


def test_the_short_form_is_as_safe(visit, tmp_path):
    page, trouble = visit(f'<meta charset="utf-8">{hostile(tmp_path)._repr_html_()}')
    assert SCRIPT in page.text_content("body") and page.locator("script, b").count() == 0 and trouble == []


def wide():
    names = [f"Scale{letter}" for letter in "abcdefghijklmnopqrst"]
    weights = dict.fromkeys([("Top", name) for name in names], 0.6) | scales(*names, items=12)
    return result(weights, domains={"Top": names})


def without_latents():
    return rank_hier(cov=np.eye(4), n_samples=100)


@pytest.mark.parametrize("make", [nested, wide, without_latents])
def test_it_fits_a_phone_even_with_its_pictures_enlarged_and_fits_a_page(make, visit):
    page, trouble = visit(make().to_html())
    assert not scrolls_sideways(page)
    for box in page.get_by_label("Show at full size").all():
        box.check()
    assert not scrolls_sideways(page) and trouble == []
    page.set_viewport_size({"width": 660, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("[...document.images].every(image => image.width <= 660)")
    assert not scrolls_sideways(page) and not page.is_visible("nav")


def test_every_link_leads_to_a_place_on_the_page(visit):
    page, _ = visit(nested().to_html())
    targets = [link.get_attribute("href") for link in page.locator("a").all()]
    assert len(targets) > 7 and all(page.locator(target).count() == 1 for target in targets)


def test_the_checks_can_fail(visit):
    page, trouble = visit(f'<p style="width: 500px">{SCRIPT}<img src="absent.png">')
    assert scrolls_sideways(page) and "dialog 1" in trouble
    assert any(own.endswith("absent.png") for own in trouble)

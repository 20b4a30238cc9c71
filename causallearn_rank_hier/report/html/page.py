"""From a result's material to the text of the report, or of its short form."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Sequence
from functools import cache
from math import comb
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from ...search.base.rivalry import CLOSE
from ...support.text import one_line
from ..destination import check_file_name
from ..pictures.drawing import drawing
from ..pictures.heat_map import residual_map
from . import fit
from .findings import findings, left_open, notes_on_search
from .material import Material, in_words, probability
from .method import CITATION, method, treatment
from .paths import meanings, paths_in_graph, paths_not_in_graph, total_effects
from .scales import groups, secondary_edges

MOST_DRAWN, MOST_DRAWN_IN_NOTEBOOK = 1000, 200  # columns; drawing more takes many seconds
DPI, CSS_PIXELS_PER_INCH, TEXT_WIDTH = 180, 120, 800


class Image(NamedTuple):
    address: str
    width: int


class Page(str):
    """The text of a report. A prompt or a notebook does not pour all of it out."""

    def __repr__(self) -> str:
        return f"<a report: {len(self):,} characters of HTML>"

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def check_destination(path: Any) -> None:
    check_file_name(path, "report.html", ("html", "htm"), "is no name for a web page. End it in .html.")


def write(page: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            file.write(page)
    return Page(page)


def report(material: Material, asked: Sequence[str] = ()) -> str:
    """`asked` are further effects, in words."""
    content, whole = _content(material, MOST_DRAWN, "svg"), material.whole_fit
    if whole:
        # A column of several latents stands with the first.
        placed = {item.name: own.name for own in content["groups"][::-1] for item in own.items}
        blocks = {
            own.name: [v.name for v in own.items if placed[v.name] == own.name] for own in content["groups"]
        }
        content |= {
            "indices": fit.indices(whole),
            "n_pairs": comb(len(whole.residuals), 2),
            "residuals": fit.large_residuals(whole),
            "heat_map": _image(residual_map(whole.residuals, blocks), "png"),
        }
    return _render(
        "report.html",
        **content,
        possible=paths_not_in_graph(material),
        effects=total_effects(material),
        asked=asked,
        secondary=(secondary := secondary_edges(material)),
        text_width=TEXT_WIDTH,
        close=round(CLOSE),
        large_residual=fit.LARGE_RESIDUAL,
        left_open=left_open(material, content["paths"], secondary),
        notes=notes_on_search(material),
        has_two_arms=any(len(material.categories.get(own.cause, ())) == 2 for own in content["paths"]),
        treatment=list(treatment(material)),
        method=method(material),
        citation=CITATION,
        call=material.origin.call.split("\n") if material.origin.call else [],
    )


def short_report(material: Material, summary: str) -> str:
    """A notebook that is not trusted shows no SVG."""
    return _render(
        "notebook.html", **_content(material, MOST_DRAWN_IN_NOTEBOOK, "png"), summary=summary.split("\n")
    )


def _content(material: Material, most_drawn: int, kind: str) -> dict[str, Any]:
    structure, own, paths = material.structure, groups(material), paths_in_graph(material)
    is_drawn = len(structure.columns) <= most_drawn
    return {
        "findings": findings(material, own, paths),
        "picture": _image(drawing(structure, material.fit, material.path_table, material.sample), kind)
        if is_drawn
        else None,
        "n_columns": len(structure.columns),
        "has_fit": material.fit is not None,
        "has_probabilities": material.path_table is not None,
        "paths": paths,
        "meanings": meanings(material),
        "groups": own,
        "offers": {group.name: group.offer for group in own if group.offer},
    }


def _image(figure: Figure, kind: str) -> Image:
    """In an `img`, an SVG can run no script. Without a date or random ids, it is the same every time."""
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": "report", "svg.fonttype": "path", "savefig.bbox": "standard"}):
        figure.savefig(file, format=kind, dpi=DPI, metadata={"Date": None} if kind == "svg" else None)
    subtype = "svg+xml" if kind == "svg" else kind
    address = f"data:image/{subtype};base64,{base64.b64encode(file.getvalue()).decode()}"
    return Image(address, round(figure.get_figwidth() * CSS_PIXELS_PER_INCH))


def _render(template: str, **content: Any) -> str:
    return str(_templates().get_template(template).render(content))


@cache
def _templates() -> Any:
    import jinja2  # only reports should wait for it

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        # A name's control characters are shown as escapes. Markup, a subclass, is the templates' own.
        finalize=lambda value: one_line(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"probability": probability, "in_words": in_words}
    return templates

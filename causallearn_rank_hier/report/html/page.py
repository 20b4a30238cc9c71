"""From the document to the text of the report, or of its short form."""

import base64
import io
import os
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from ...search.base.rivalry import CLOSE
from ...support.notes import CHOICE, Note, as_note
from ...support.text import ARROWS, in_words, one_line
from .. import quality
from ..destination import check_file_name
from ..document import Document
from ..pictures.drawing import drawing
from ..pictures.heat_map import residual_map
from ..scales import groups_of
from .findings import findings, left_open, probability
from .method import CITATION, method, treatment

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


def report(document: Document, asked: Sequence[str] = ()) -> str:
    """`asked` are further effects, in words."""
    content, fit = _content(document, MOST_DRAWN, "svg"), document.fit
    if fit:
        # A column of several latents stands with the first.
        placed = {item.name: own.name for own in content["groups"][::-1] for item in own.items}
        blocks = {
            own.name: [v.name for v in own.items if placed[v.name] == own.name] for own in content["groups"]
        }
        content["heat_map"] = _image(residual_map(fit.residuals, blocks), "png")
    # Which kind of candidate won is of no use to a reader, who has the rivals and the tolerance.
    on_search = document.notes[len(document.sample.notes) if document.sample else 0 :]
    return (
        _templates()
        .get_template("report.html")
        .render(
            **content,
            asked=asked,
            left_open=left_open(document),
            notes=[note for note in on_search if as_note(note).code != CHOICE],
            treatment=treatment(document),
            method=method(document),
        )
    )


def short_report(document: Document, summary: str) -> str:
    """A notebook that is not trusted shows no SVG."""
    content = _content(document, MOST_DRAWN_IN_NOTEBOOK, "png")
    return _templates().get_template("notebook.html").render(content, summary=summary.split("\n"))


def _content(document: Document, most_drawn: int, kind: str) -> dict[str, Any]:
    names = document.model.names  # a cover of several has no one name to replace
    groups, is_drawn = groups_of(document), len(document.model.columns) <= most_drawn
    picture = _image(drawing(document), kind) if is_drawn else None
    offers = {group.name: group.offer for group in groups if group.offer and group.name in names}
    content = {"findings": findings(document, groups), "picture": picture, "groups": groups, "offers": offers}
    return content | {"document": document}


def _image(figure: Figure, kind: str) -> Image:
    """In an `img`, an SVG can run no script. Without a date or random ids, it is the same every time."""
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": "report", "svg.fonttype": "path", "savefig.bbox": "standard"}):
        figure.savefig(file, format=kind, dpi=DPI, metadata={"Date": None} if kind == "svg" else None)
    subtype = "svg+xml" if kind == "svg" else kind
    address = f"data:image/{subtype};base64,{base64.b64encode(file.getvalue()).decode()}"
    return Image(address, round(figure.get_figwidth() * CSS_PIXELS_PER_INCH))


@cache
def _templates() -> Any:
    import jinja2  # only reports should wait for it

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        # A name's control characters are shown as escapes. Markup is the templates' own.
        finalize=lambda text: one_line(text) if type(text) in (str, Note) else text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"probability": probability, "in_words": in_words}
    templates.globals |= {"quality": quality, "arrows": ARROWS, "citation": CITATION}
    templates.globals |= {"text_width": TEXT_WIDTH, "close": CLOSE}
    return templates

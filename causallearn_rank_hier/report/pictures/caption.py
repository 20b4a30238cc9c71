"""Below the graph: the edges that it gives in words, and the key. Lengths are in points."""

from collections.abc import Iterator, Sequence

from ...effects.constants import SURE
from ...graph.model import Model
from ...support.text import ARROWS
from .canvas import Lettering
from .palette import BY_NOISE, FAINT, NEGATIVE, POSITIVE, SHARED_NOISE, tint
from .scene import SMALL_LINE_HEIGHT, THICK, Scene, Words
from .shapes import Box
from .weights import Line, Weights

LEAST_WIDTH = 280.0  # under a narrow graph, shorter lines would be too many
LINE_HEIGHT, SPACE, ABOVE = SMALL_LINE_HEIGHT + 1.5, 12.0, 8.0
SWATCH, AFTER_SWATCH = 11.0, 3.0

Entry = tuple[str, str | None]  # its text, and the colour of a line before it


def add_caption(
    scene: Scene, model: Model, weights: Weights, in_words: Sequence[Line], lettering: Lettering
) -> None:
    width, label = max(scene.bounds().width, LEAST_WIDTH), model.label
    edges = [
        " ".join([label(own.source), ARROWS[own.mark], label(own.target), *own.label]) for own in in_words
    ]
    also: list[Entry] = [(text, None) for text in ["Also:", *(f"{own};" for own in edges[:-1]), *edges[-1:]]]
    for entries in (also if edges else [], list(_key(model, weights, scene))):
        scene.paste_below(_running(entries, lettering, width), ABOVE)


def _key(model: Model, weights: Weights, scene: Scene) -> Iterator[Entry]:
    """Only what the picture has."""
    links, colours = [link for link in weights.links if link.weight], {own.colour for own in scene.strokes}
    unsigned = [link for link in links if not link.sign and link.mark != "<->"]
    signs = ("positive", POSITIVE), ("negative", NEGATIVE)
    by_sign = {shade: (text, colour) for text, colour in signs for shade in (colour, tint(colour, FAINT))}
    if links:
        yield "Standardised weights" + (":" if colours & set(by_sign) else "."), None
    yield from dict.fromkeys(entry for colour, entry in by_sign.items() if colour in colours)
    if any(link.chance for link in links):
        yield (
            f"fainter: a doubtful path (its probability, either way round, if under {SURE:.0%})",
            tint(POSITIVE, FAINT),
        )
    if any(link.mark == "<->" for link in links):
        yield "↔ shared noise, with its correlation.", SHARED_NOISE if SHARED_NOISE in colours else None
    if any(link.mark == "--" for link in links):
        yield "No arrowhead: direction unknown, weight for the fitted one.", None
    if any(len(model.members(link.source) + model.members(link.target)) > 2 for link in unsigned):
        yield "No sign, at a group of latents: the weight of their strongest mixture.", None
    if any(weights.document.is_nominal(weights.document.model.members(link.source)[0]) for link in unsigned):
        yield "No sign, from categories: the spread of their effects.", None
    if any(link.mark == "=>" for link in model.links):
        yield "Open green arrows: from non-Gaussian noise", BY_NOISE


def _running(entries: Sequence[Entry], lettering: Lettering, width: float) -> Scene:
    """Lines break between entries, never inside one."""
    scene, x, y = Scene(), 0.0, 0.0
    for text, colour in entries:
        indent = SWATCH + AFTER_SWATCH if colour else 0.0
        if x and x + indent + lettering.width(text) > width:
            x, y = 0.0, y - LINE_HEIGHT
        if colour:
            scene.shapes.append(
                (Box(x + SWATCH / 2, y, SWATCH, THICK), {"facecolor": colour, "edgecolor": "none"})
            )
        scene.words.append(Words(x + indent, y, text, lettering, "left"))
        x += indent + lettering.width(text) + SPACE
    return scene

"""The hierarchy as an indented tree, from the top down."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.fit import Fit
from ..structure import Structure
from .plain import cells, counted, one_line
from .quality import Quality

MOST_ALIGNED = 44  # one long name should not push every weight to the right

Row = tuple[str, str, str]  # the branch, its weights, and a remark


def tree(structure: Structure, fit: Fit | None, quality: Quality | None) -> list[str]:
    remarks = dict(_remarks(structure, quality)) if quality else {}
    rows = list(_rows(structure, fit, remarks))
    if not rows:
        return []
    first = min(max(cells(branch) for branch, _, _ in rows), MOST_ALIGNED)
    second = max((cells(weights) for _, weights, remark in rows if remark), default=0)
    lines = [f"{_padded(a, first)}   {_padded(b, second)}   {c}".rstrip() for a, b, c in rows]
    legend = "-> cause, -- direction unknown, {} latents that share their children."
    if not fit:
        return [*lines, "", legend]
    omega = "Omega is the share of the sum of its columns that a latent explains."
    return [*lines, "", f"{legend} Weights are standardised.", omega]


def _padded(text: str, width: int) -> str:
    return text + " " * (width - cells(text))


def _remarks(structure: Structure, quality: Quality) -> Iterator[tuple[int, str]]:
    """A cover that has columns of its own and heads a higher group too speaks for the higher."""
    yield from quality.remarks()
    for level in structure.levels:
        for group, cover in level.items():
            if cover is not None and len(group) > 1:
                yield cover, f"omega {quality.omega(cover, group):.2f}, {counted(len(group), 'column')}"


def _rows(structure: Structure, fit: Fit | None, remarks: dict[int, str]) -> Iterator[Row]:
    """A node with several parents is spelt out under the last, and mentioned under the others."""
    waiting: list[tuple[int, int | None, int]]
    waiting = [(cover, None, 0) for cover in structure.in_order(structure.hierarchy.top)[::-1]]
    while waiting:
        node, parent, depth = waiting.pop()
        branch = structure.label(node)
        if parent is not None:
            branch = f"{'   ' * (depth - 1)}{structure.mark(parent, node)} {branch}"
            if parent != (home := structure.above(node)[-1]):
                yield branch, f"see under {structure.label(home)}", ""
                continue
        weights, *more = _details(structure, fit, node) or [""]
        yield branch, weights, remarks.get(node, "")
        yield from (("", detail, "") for detail in more)
        children = [v for v in structure.flat.children.get(node, ()) if node in structure.above(v)]
        waiting += [(child, node, depth + 1) for child in structure.in_order(children)[::-1]]


def _details(structure: Structure, fit: Fit | None, node: int) -> list[str]:
    """The weights of each member or, without a fit, the parents where the tree does not show them."""
    graph, details = structure.backbone, []
    members = structure.members(node)
    for part in structure.in_order(graph.parts(node)) if structure.above(node) else ():
        parents = structure.named(graph.parents[part])
        is_plain = any(parents == structure.members(above) for above in structure.flat.parents[node])
        for name in structure.named([part]) if parents else ():
            prefix = f"{name}: " if len(members) > 1 else ""
            if fit:
                terms = (f"{round(fit.weights.at[name, v], 2) + 0.0:+.2f} {one_line(v)}" for v in parents)
                details.append(prefix + "  ".join(terms))
            elif not is_plain:
                details.append(f"{prefix}from {one_line(', '.join(parents))}")
    return details

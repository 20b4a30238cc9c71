"""The hierarchy as an indented tree, from the top down. In a path model, items are folded into few lines."""

from __future__ import annotations

from collections.abc import Iterator

from ...graph.structure import Structure
from ...model.fit import Fit
from ...support.text import GAP, WIDTH, cells, counted, one_line, padded, signed
from .quality import Quality

MOST_ALIGNED = 44  # one long name should not push every weight to the right
INDENT = "   "  # as wide as a mark and its space

Row = tuple[str, str, str]  # the branch, its weights, and a remark


def tree(structure: Structure, fit: Fit | None, quality: Quality | None) -> list[str]:
    remarks = dict(_remarks(structure, quality)) if quality else {}
    rows = list(_rows(structure, fit, remarks))
    if not rows:
        return []
    table = [row for row in rows if isinstance(row, tuple)]
    first = min(max(cells(branch) for branch, _, _ in table), MOST_ALIGNED)
    second = max((cells(weights) for _, weights, remark in table if remark), default=0)
    lines = [row if isinstance(row, str) else GAP.join(map(padded, row, (first, second, 0))) for row in rows]
    lines = [line.rstrip() for line in lines]
    if structure.paths:
        lines.insert(0, "Scales and their items")
    legend = "-> cause, -- direction unknown, {} latents that share their children."
    if not fit:
        return [*lines, "", legend]
    omega = "Omega is the share of the sum of its columns that a latent explains."
    return [*lines, "", f"{legend} Weights are standardised.", omega]


def _remarks(structure: Structure, quality: Quality) -> Iterator[tuple[int, str]]:
    """A cover that has columns of its own and heads a higher group too speaks for the higher."""
    yield from quality.remarks()
    for level in structure.levels:
        for group, cover in level.items():
            if cover is not None and len(items := group - structure.single_columns) > 1:
                yield cover, f"omega {quality.omega(cover, items):.2f}, {counted(len(items), 'column')}"


def _rows(structure: Structure, fit: Fit | None, remarks: dict[int, str]) -> Iterator[Row | str]:
    """A node with several parents is spelt out under the last, and mentioned under the others."""
    waiting: list[tuple[int, int | None, int]]
    waiting = [(v, None, 0) for v in reversed(structure.path_nodes) if structure.is_latent(v)]
    while waiting:
        node, parent, depth = waiting.pop()
        branch = structure.label(node)
        if parent is not None:
            branch = f"{INDENT * (depth - 1)}{structure.mark(parent, node)} {branch}"
            if parent != (home := structure.above(node)[-1]):
                yield branch, f"see under {structure.label(home)}", ""
                continue
        weights, *more = _details(structure, fit, node) or [""]
        yield branch, weights, remarks.get(node, "")
        yield from (("", detail, "") for detail in more)
        children = structure.below(node)
        if structure.paths:
            # An item of several covers keeps its own line, which can name them all.
            items = [v for v in children if not structure.is_latent(v) and structure.above(v) == [node]]
            children = [v for v in children if v not in items]
            yield from _folded(structure, fit, node, items, INDENT * depth)
            yield from (
                f"{INDENT * (depth + 1)}{structure.label(v)}: {remarks[v]}" for v in items if v in remarks
            )
        waiting += [(child, node, depth + 1) for child in children[::-1]]


def _folded(structure: Structure, fit: Fit | None, cover: int, items: list[int], indent: str) -> list[str]:
    """Lines break between items, never inside one."""
    by_mark: dict[str, list[str]] = {}
    members = structure.members(cover)
    for item in items:
        details = _details(structure, fit, item)
        if fit and len(members) == 1:
            details = [signed(fit.weights.at[structure.members(item)[0], members[0]])]
        entry, mark = " ".join([structure.label(item), *details]), structure.mark(cover, item)
        lines = by_mark.setdefault(mark, [])
        if lines and cells(lines[-1] + GAP + entry) <= WIDTH:
            lines[-1] += GAP + entry
        else:
            lines.append(indent + (INDENT if lines else f"{mark} ") + entry)
    return [line for mark in sorted(by_mark) for line in by_mark[mark]]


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
                terms = (f"{signed(fit.weights.at[name, v])} {one_line(v)}" for v in parents)
                details.append(prefix + "  ".join(terms))
            elif not is_plain:
                details.append(f"{prefix}from {one_line(', '.join(parents))}")
    return details

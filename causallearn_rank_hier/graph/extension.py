"""From a skeleton with some arrows to a DAG."""

from __future__ import annotations

from collections.abc import Collection, Iterable

Edge = tuple[int, int]


def orient(
    ranked: list[int], edges: Iterable[Edge], arrows: Collection[Edge], fixed: Collection[Edge] = ()
) -> list[Edge]:
    """Direct `edges` with no cycle, keeping `arrows` and making no other v-structure where possible.

    This is Dor and Tarsi's extension. Nodes early in `ranked` end up upstream when there is a choice.
    Arrows that contradict each other give way, the `fixed` ones last, so the result is always a DAG.
    """
    around: dict[int, set[int]] = {v: set() for v in ranked}
    for a, b in edges:
        around[a].add(b)
        around[b].add(a)

    def faults(sink: int) -> int:
        near = around[sink]
        turned = sum((sink, v) in arrows for v in near)
        return turned + sum(len(near - around[v]) > 1 for v in near if (v, sink) not in arrows)

    directed, left = [], ranked[::-1]
    while left:
        sink = next((v for v in left if not faults(v)), None)
        if sink is None:
            sink = min(left, key=lambda v: (sum((v, u) in fixed for u in around[v]), faults(v)))
        left.remove(sink)
        for v in sorted(around[sink]):
            directed.append((v, sink))
            around[v].remove(sink)
    return directed

"""The patterns of causal-learn's `BackgroundKnowledge`, which it matches against the start of each name.

Found latents are numbered only after the search. So a pattern binds all of them if it matches every name
that they can get, and otherwise none. The result is then held against the patterns under its final names.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.NodeType import NodeType
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from ...graph.naming import possible_names
from ...support.matrices import Flags
from ...support.text import listing

FOUND = "any found latent"  # its name in messages


class Patterns:
    """`required` and `forbidden` are `[cause, effect]`, over the columns and then the clusters.

    If any pattern binds the found latents, a last row and column stands for them.
    """

    def __init__(
        self,
        given: BackgroundKnowledge,
        columns: Sequence[str],
        clusters: Sequence[str],
        unnamed: Collection[str],
    ) -> None:
        self._names = [*columns, *clusters]
        self._is_named = np.array([name not in unnamed for name in self._names])
        self._possible = possible_names(set(self._names).difference(unnamed), len(columns))
        both = np.array(
            [
                self._matrix(given.required_pattern_rules_specs),
                self._matrix(given.forbidden_pattern_rules_specs),
            ]
        )
        binds_found = both[:, -1].any() or both[:, :, -1].any()
        self.required, self.forbidden = both if binds_found else both[:, :-1, :-1]

    def _matrix(self, pairs: Collection[tuple[str, str]]) -> Flags:
        count = len(self._names)
        matrix = np.zeros((count + 1,) * 2, bool)
        for tail, head in sorted(pairs):
            matrix |= np.outer(self._side(tail), self._side(head))
        matrix[range(count), range(count)] = False  # the last stands for several
        return matrix

    def _side(self, pattern: str) -> Flags:
        binds_found = _matches(pattern, self._possible).all()
        return np.append(np.where(self._is_named, _matches(pattern, self._names), binds_found), binds_found)


def unmet_patterns(given: BackgroundKnowledge, graph: GeneralGraph) -> list[str]:
    """An undirected edge does not meet a pattern, since `pc` would have directed it."""
    if not (given.forbidden_pattern_rules_specs or given.required_pattern_rules_specs):
        return []
    names, has_tail = graph.get_node_names(), graph.graph == Endpoint.TAIL.value
    is_latent = np.array([node.get_node_type() == NodeType.LATENT for node in graph.nodes])
    with_latent = (is_latent[:, None] | is_latent) & ~np.eye(len(names), dtype=bool)
    alerts = []
    for verb, pairs, is_wrong in (
        ("forbids", given.forbidden_pattern_rules_specs, has_tail),
        ("requires", given.required_pattern_rules_specs, ~has_tail | has_tail.T),
    ):
        for tail, head in sorted(pairs):
            wrong = np.argwhere(
                np.outer(_matches(tail, names), _matches(head, names)) & with_latent & is_wrong
            )
            if len(wrong):
                edges = listing(f"{names[a]} -> {names[b]}" for a, b in wrong)
                alerts.append(
                    f"The pattern {tail!r} -> {head!r} of background_knowledge {verb} {edges}, and the "
                    "result does not keep to that. Found latents are numbered only after the search, so a "
                    "pattern binds them only if it matches them all and contradicts no other knowledge. If "
                    "you mean one latent, name it in known_clusters; if none, narrow the pattern."
                )
    return alerts


def _matches(pattern: str, names: Sequence[str]) -> Flags:
    try:
        return np.array([bool(re.match(pattern, name)) for name in names], bool)
    except re.error as error:
        raise ValueError(f"background_knowledge has the broken pattern {pattern!r}: {error}.") from error

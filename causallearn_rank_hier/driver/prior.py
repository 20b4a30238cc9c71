"""Prior knowledge by name: check it, number it for the search, and word what the data say against it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from numpy.typing import NDArray

from ..data.checks import listing
from ..search.knowledge.rejection import Rejected
from ..search.knowledge.rules import Knowledge
from ..search.scales.constants import FEWEST_IN_SCALE


class Prior:
    """What can be checked without the data is checked at once, and the rest by `for_columns`."""

    def __init__(self, background: Any, causes: Any, known_clusters: Any, measured_edges: bool) -> None:
        if background is not None and not isinstance(background, BackgroundKnowledge):
            raise TypeError(
                f"background_knowledge must be a BackgroundKnowledge, not {type(background).__name__}."
            )
        if known_clusters is not None and not isinstance(known_clusters, Mapping):
            raise ValueError(
                'known_clusters must map names to lists of columns, as in {"strain": ["s1", "s2", "s3"]}.'
            )
        self._background, self._measured_edges = background or BackgroundKnowledge(), measured_edges
        self.causes = [] if causes is None else _names(causes, "causes")
        given = known_clusters or {}
        self.clusters = {str(name): _names(own, f"known_clusters[{name!r}]") for name, own in given.items()}
        if len(self.clusters) < len(given) or "" in self.clusters:
            raise ValueError(
                f"Give each of known_clusters a name of its own, not {listing(map(str, given))}."
            )
        self._check_roles()

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Prior:
        background, measured_edges = options["background_knowledge"], bool(options["measured_edges"])
        return cls(background, options["causes"], options["known_clusters"], measured_edges)

    def __bool__(self) -> bool:
        given = self._background
        rules = (given.forbidden_rules_specs, given.forbidden_pattern_rules_specs, given.tier_value_map)
        needs = (given.required_rules_specs, given.required_pattern_rules_specs)
        return any((self.causes, self.clusters, *rules, *needs))

    def _check_roles(self) -> None:
        if self.causes and not self._measured_edges:
            raise ValueError("causes needs edges from columns. Leave out causes, or measured_edges=False.")
        for name, own in self.clusters.items():
            if len(own) < FEWEST_IN_SCALE:
                raise ValueError(
                    f"The known cluster {name!r} needs {FEWEST_IN_SCALE} columns or more, and has "
                    f"{len(own)}. Add columns, or leave it out."
                )
        counts = Counter(column for own in self.clusters.values() for column in own)
        if twice := [column for column, count in counts.items() if count > 1]:
            raise ValueError(
                f"known_clusters has {listing(twice)} in more than one cluster. Keep each column in one: the "
                "search finds its cross-loadings."
            )
        if both := [column for column in self.causes if column in counts]:
            raise ValueError(
                f"causes and known_clusters contradict each other on {listing(both)}: a cause is the "
                "effect of no latent. Take each out of one of them."
            )

    def for_columns(self, columns: Sequence[str]) -> Knowledge | None:
        if not self:
            return None
        if clashing := [name for name in self.clusters if name in columns]:
            raise ValueError(
                f"known_clusters uses the name of a column for a latent: {listing(clashing)}. Rename it."
            )
        _check_known("causes", self.causes, columns)
        _check_known("known_clusters", [v for own in self.clusters.values() for v in own], columns)
        given, names = self._background, [*columns, *self.clusters]
        mentioned = [v for rule in given.forbidden_rules_specs | given.required_rules_specs for v in rule]
        _check_known(
            "background_knowledge", sorted(v.get_name() for v in [*mentioned, *given.tier_value_map]), names
        )
        number = {name: i for i, name in enumerate(names)}
        tiers = {number[node.get_name()]: tier for node, tier in given.tier_value_map.items()}
        required = _matrix(number, given.required_rules_specs, given.required_pattern_rules_specs)
        forbidden = _matrix(number, given.forbidden_rules_specs, given.forbidden_pattern_rules_specs)
        ranks = np.array(list(tiers.values()), int)
        is_closed = np.isin(ranks, list(given.forbidden_within_tiers))
        forbidden[np.ix_(list(tiers), list(tiers))] |= ranks[:, None] > ranks - is_closed
        knowledge = Knowledge(
            len(columns),
            forbidden,
            frozenset((a, b) for a, b in np.argwhere(required).tolist()),
            tiers,
            frozenset(number[name] for name in self.causes),
            tuple(frozenset(number[name] for name in own) for own in self.clusters.values()),
            tuple(self.clusters),
            self._measured_edges,
        )
        _check_consistent(knowledge, names)
        return knowledge


def _names(given: Any, role: str) -> list[str]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise ValueError(f'{role} must be a list of column names, such as ["age", "group"], not {given!r}.')
    return list(dict.fromkeys(map(str, given)))


def _check_known(role: str, wanted: Iterable[str], names: Sequence[str]) -> None:
    known = set(names)
    if unknown := list(dict.fromkeys(name for name in wanted if name not in known)):
        raise ValueError(f"{role} names unknown columns: {listing(unknown)}. Choose from {listing(names)}.")


def _matrix(number: Mapping[str, int], rules: Iterable[Any], patterns: Iterable[Any]) -> NDArray[np.bool_]:
    """What `is_forbidden` or `is_required` would say of every pair, without a call for each."""
    matrix = np.zeros((len(number),) * 2, bool)
    for a, b in rules:
        if a == b:
            raise ValueError(f"background_knowledge has an edge from {a.get_name()!r} to itself. Remove it.")
        matrix[number[a.get_name()], number[b.get_name()]] = True
    for pair in sorted(patterns):
        try:
            tails, heads = ([bool(re.match(pattern, name)) for name in number] for pattern in pair)
            matrix |= np.outer(tails, heads)
        except re.error as error:
            raise ValueError(
                f"background_knowledge has the broken pattern {error.pattern!r}: {error}."
            ) from error
    np.fill_diagonal(matrix, False)
    return matrix


def _check_consistent(knowledge: Knowledge, names: Sequence[str]) -> None:
    p = knowledge.n_columns
    needed = nx.DiGraph(sorted(knowledge.required))
    needed.add_edges_from((p + i, v) for i, cluster in enumerate(knowledge.clusters) for v in sorted(cluster))
    for a, b in needed.edges:
        if knowledge.forbidden[a, b]:
            obstacle = "background_knowledge forbids it, by a rule or by its tiers"
        elif b in knowledge.causes and a not in knowledge.causes:
            obstacle = f"causes lists {names[b]!r} and not {names[a]!r}"
        elif a < p and not knowledge.measured_edges:
            obstacle = "measured_edges=False allows no edge from a column"
        else:
            continue
        raise ValueError(
            f"The knowledge contradicts itself: the edge {names[a]!r} -> {names[b]!r} is required, but "
            f"{obstacle}. Remove one of the two."
        )
    if not nx.is_directed_acyclic_graph(needed):
        cycle = listing(names[a] for a, _ in nx.find_cycle(needed))
        raise ValueError(
            f"The knowledge contradicts itself: it requires a cycle through {cycle}. Remove an edge."
        )
    for a, tier in sorted(knowledge.tiers.items()):
        for b in sorted(nx.descendants(needed, a)) if a in needed else ():
            if knowledge.tiers.get(b, tier) < tier:
                raise ValueError(
                    f"The knowledge contradicts itself: it requires a path from {names[a]!r} to "
                    f"{names[b]!r}, which is in an earlier tier. Remove an edge, or change the tiers."
                )


def objection(rejected: Sequence[Rejected], names: Sequence[str]) -> str:
    """`names` go with the numbers of the knowledge."""
    wording = {
        "cause": "that {} is a cause",
        "cluster": "the known cluster {}",
        "forbidden": "the ban on the edge {} -> {}",
        "required": "the required edge {} -> {}",
        "tier": "the tier of {}",
    }
    parts = sorted(wording[kind].format(*(repr(names[v]) for v in nodes)) for kind, nodes in rejected)
    more = f" and {len(parts) - 8} more" if len(parts) > 8 else ""
    return (
        f"The data speak against some of the prior knowledge: {'; '.join(parts[:8])}{more}. It was kept. "
        "Search without it to see what they favour."
    )

"""Prior knowledge by name: check it, number it for the search, and word what the data say against it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from ...data.checks import name_list
from ...graph.knowledge import Knowledge
from ...options import SearchOptions, completed
from ...support.matrices import Flags
from ...support.notes import Note, first_of, option, refusal
from ...support.text import listing, unused
from ..scales.constants import FEWEST_IN_SCALE
from .marks import checked_marks, waves_of
from .patterns import FOUND, Patterns, unmet_patterns
from .rejection import Rejected
from .tiers import check_agreement, checked_tiers, ranks_of

_HINTS = {
    "causes": " read_data keeps a column of labels only if it is told of it too.",
    "tiers": Note(" To give a latent a tier, first name it and its columns in {known_clusters}."),
}


class Prior:
    """What can be checked without the data is checked at once, and the rest by `for_columns`."""

    def __init__(self, **keywords: Any) -> None:
        """The keywords are those of `SearchOptions`."""
        options = completed(SearchOptions, keywords, "Prior")
        background, known_clusters = options["background_knowledge"], options["known_clusters"]
        if background is not None and not isinstance(background, BackgroundKnowledge):
            raise TypeError(
                f"background_knowledge must be a BackgroundKnowledge, not {type(background).__name__}."
            )
        if known_clusters is not None and not isinstance(known_clusters, Mapping):
            raise ValueError(
                'known_clusters must map names to lists of columns, as in {"strain": ["s1", "s2", "s3"]}.'
            )
        self._background = background or BackgroundKnowledge()
        self._unnamed: list[str] = []  # the clusters whose latents will be numbered like found ones
        self._measured_edges = bool(options["measured_edges"])
        named = (
            name_list(options[role], role) for role in ("causes", "nominal") if options[role] is not None
        )
        self.causes = list(dict.fromkeys(name for own in named for name in own))
        observed = False if options["observed"] is None else options["observed"]
        self.observed = observed if isinstance(observed, bool) else name_list(observed, "observed")
        self.marks = [] if options["waves"] is None else checked_marks(options["waves"])
        self.tiers = [] if options["tiers"] is None else checked_tiers(options["tiers"])
        given = known_clusters or {}
        self.clusters = {
            str(name): name_list(own, f"known_clusters[{name!r}]") for name, own in given.items()
        }
        if len(self.clusters) < len(given) or "" in self.clusters:
            raise refusal("Give each of {known_clusters} a name of its own, not {!n}.", given)
        self._check_roles()

    def __bool__(self) -> bool:
        given = self._background
        rules = (given.forbidden_rules_specs, given.forbidden_pattern_rules_specs, given.tier_value_map)
        needs = (given.required_rules_specs, given.required_pattern_rules_specs)
        return any((self.causes, self.observed, self.clusters, self.marks, self.tiers, *rules, *needs))

    def _check_roles(self) -> None:
        roles = {"causes": self.causes, "observed": self.observed}
        for role in () if self._measured_edges else filter(roles.get, roles):
            raise refusal("{} needs edges from columns. Leave out {}, or {measured_edges=False}.", role, role)
        if self.marks and not self._measured_edges:
            raise refusal(
                "{waves=} needs shared noise. Leave out {measured_edges=False}, or use {tiers=} instead."
            )
        for name, own in self.clusters.items():
            if len(own) < FEWEST_IN_SCALE:
                raise ValueError(
                    f"The known cluster {name!r} needs {FEWEST_IN_SCALE} columns or more, and has "
                    f"{len(own)}. Add columns, or leave it out."
                )
        counts = Counter(column for own in self.clusters.values() for column in own)
        if twice := [column for column, count in counts.items() if count > 1]:
            raise refusal(
                "{known_clusters} has {} in more than one cluster. Keep each column in one: the search "
                "finds its cross-loadings.",
                listing(twice),
            )
        if both := [column for column in self.causes if column in counts]:
            raise refusal(
                "causes and {known_clusters} contradict each other on {}: a cause is the effect of no "
                "latent. Take each out of one of them.",
                listing(both),
            )
        if both := [column for column in self.observed_among([]) if column in counts]:
            raise refusal(
                "{observed=} and {known_clusters} both name {}, and an observed column is no item. Take each "
                "out of one of them.",
                listing(both),
            )

    def observed_among(self, columns: Sequence[str]) -> list[str]:
        listed = set(self.causes).union(*self.clusters.values())
        return (
            [name for name in columns if name not in listed] if self.observed is True else self.observed or []
        )

    def adding(self, clusters: Mapping[str, list[str]] | None = None, causes: Iterable[str] = ()) -> Prior:
        """A copy with what was read from the data. A cluster that overlaps one of the user's is left out."""
        more, placed = copy(self), set().union(*self.clusters.values())
        placed.update(self.observed_among([]))
        more.causes = list(dict.fromkeys([*self.causes, *causes]))
        more.clusters = dict(self.clusters)
        for name, own in (clusters or {}).items():
            if placed.isdisjoint(own):
                more.clusters[unused(name, more.clusters)] = own
        more._check_roles()
        return more

    def adding_unnamed(
        self, scales: Iterable[list[str]], alone: Iterable[str], columns: Sequence[str]
    ) -> Prior:
        """The columns in `alone` become observed."""
        more = self.adding({unused(f"scale {i}", columns): own for i, own in enumerate(scales)})
        listed = set().union(*more.clusters.values())
        more.observed = (
            sorted({*self.observed_among(columns), *alone} - listed) if self._measured_edges else []
        )
        more._unnamed = [*self._unnamed, *(name for name in more.clusters if name not in self.clusters)]
        return more

    def orders(self, columns: Sequence[str]) -> list[list[list[str]]]:
        """In time: that of the waves and that of the tiers, as far as they were given."""
        waves, names = waves_of(self.marks, columns), [*columns, *self.clusters]
        by_mark = {wave.mark: list(wave.items.values()) for wave in waves if wave.mark not in names}
        tiers = [[v for name in tier for v in by_mark.get(name, [name])] for tier in self.tiers]
        _check_known("tiers", [name for tier in tiers for name in tier], names)
        in_waves = [list(wave.items.values()) for wave in waves]
        check_agreement(ranks_of(tiers, self.clusters), in_waves)
        return [order for order in (in_waves and [self.undated(columns), *in_waves], tiers) if order]

    def undated(self, columns: Sequence[str]) -> list[str]:
        """The columns of a panel that have no mark, and no other place in time. Most such are backgrounds."""
        given, waves = self._background, waves_of(self.marks, columns)
        nodes = [*given.tier_value_map, *(effect for _, effect in given.required_rules_specs)]
        dated = {v.get_name() for v in nodes}.union(*self.tiers, *(wave.items.values() for wave in waves))
        dated.update(
            *(own for name, own in self.clusters.items() if name in dated or dated.intersection(own))
        )
        return [name for name in columns if waves and name not in dated]

    def for_columns(self, columns: Sequence[str], nominal: Collection[str] = ()) -> Knowledge | None:
        """Nothing causes the `nominal` ones."""
        if not self:
            return None
        if clashing := [name for name in self.clusters if name in columns]:
            raise refusal(
                "{known_clusters} uses the name of a column for a latent: {}. Rename it.", listing(clashing)
            )
        _check_known("causes", self.causes, columns)
        _check_known("observed", observed := self.observed_among(columns), columns)
        _check_known("known_clusters", [v for own in self.clusters.values() for v in own], columns)
        given, names = self._background, [*columns, *self.clusters]
        mentioned = [v for rule in given.forbidden_rules_specs | given.required_rules_specs for v in rule]
        _check_known(
            "background_knowledge", sorted(v.get_name() for v in [*mentioned, *given.tier_value_map]), names
        )
        number = {name: i for i, name in enumerate(names)}
        tiers = {number[node.get_name()]: tier for node, tier in given.tier_value_map.items()}
        patterns = Patterns(given, columns, list(self.clusters), self._unnamed)
        required = _with_rules(patterns.required, number, given.required_rules_specs)
        forbidden = _with_rules(patterns.forbidden, number, given.forbidden_rules_specs)
        ranks = np.array(list(tiers.values()), int)
        is_closed = np.isin(ranks, list(given.forbidden_within_tiers))
        forbidden[np.ix_(list(tiers), list(tiers))] |= ranks[:, None] > ranks - is_closed
        for order in self.orders(columns):
            own = {number[name]: rank for name, rank in ranks_of(order, self.clusters).items()}
            ranks = np.array(list(own.values()))
            forbidden[np.ix_(list(own), list(own))] |= ranks[:, None] > ranks
            tiers = tiers or own  # the first order is the one that found latents follow
        forbidden[:, [number[name] for name in nominal]] = True
        knowledge = Knowledge(
            len(columns),
            forbidden,
            frozenset((a, b) for a, b in np.argwhere(required).tolist()),
            tiers,
            frozenset(number[name] for name in self.causes),
            tuple(frozenset(number[name] for name in own) for own in self.clusters.values()),
            tuple(self.clusters),
            self._measured_edges,
            frozenset(number[name] for name in observed),
        )
        whole = _after_their_causes(knowledge)
        if not _contradiction(whole, [*names, FOUND], nominal):
            return whole
        # A wide pattern may not have been meant for latents. If any is found, `unmet` says what was left out.
        among_named = frozenset(edge for edge in knowledge.required if knowledge.found not in edge)
        named = replace(knowledge, required=among_named)
        if contradiction := _contradiction(named, names, nominal):
            raise refusal("The knowledge contradicts itself: {}", contradiction)
        return named

    def unmet(self, graph: GeneralGraph) -> list[str]:
        """What the patterns say of the latents under their final names, and the graph does not do."""
        return unmet_patterns(self._background, graph)


def _check_known(role: str, wanted: Iterable[str], names: Sequence[str]) -> None:
    known = set(names)
    if unknown := list(dict.fromkeys(name for name in wanted if name not in known)):
        hint = _HINTS.get(role, "")
        raise refusal(
            "{} names unknown columns: {!n}. Choose from {!n}.{}", option(role, ""), unknown, names, hint
        )


def _with_rules(matrix: Flags, number: Mapping[str, int], rules: Iterable[Any]) -> Flags:
    for a, b in rules:
        if a == b:
            raise ValueError(f"background_knowledge has an edge from {a.get_name()!r} to itself. Remove it.")
        matrix[number[a.get_name()], number[b.get_name()]] = True
    return matrix


def _after_their_causes(knowledge: Knowledge) -> Knowledge:
    """Found latents cause nothing that is earlier than a cause that is required of them."""
    found, tiers, forbidden = knowledge.found, knowledge.tiers, knowledge.forbidden.copy()
    for cause, effect in knowledge.required:
        if effect == found and cause in tiers:
            forbidden[effect, [v for v, tier in tiers.items() if tier < tiers[cause]]] = True
    return replace(knowledge, forbidden=forbidden)


def _contradiction(knowledge: Knowledge, names: Sequence[str], nominal: Collection[str]) -> str | None:
    p = knowledge.n_columns
    needed = nx.DiGraph(sorted(knowledge.required))
    needed.add_edges_from((p + i, v) for i, cluster in enumerate(knowledge.clusters) for v in sorted(cluster))
    for a, b in needed.edges:
        if names[b] in nominal:
            obstacle = "a nominal cause is the effect of nothing"
        elif knowledge.forbidden[a, b]:
            obstacle = "background_knowledge or the order in time forbids it"
        elif b in knowledge.causes and a not in knowledge.causes:
            obstacle = f"causes lists {names[b]!r} and not {names[a]!r}"
        elif a < p and not knowledge.measured_edges:
            obstacle = Note("{measured_edges=False} allows no edge from a column")
        else:
            continue
        return Note(
            "the edge {!n} -> {!n} is required, but {}. Remove one of the two.", names[a], names[b], obstacle
        )
    if not nx.is_directed_acyclic_graph(needed):
        cycle = listing(names[a] for a, _ in nx.find_cycle(needed))
        return f"it requires a cycle through {cycle}. Remove an edge."
    for a, tier in sorted(knowledge.tiers.items()):
        for b in sorted(nx.descendants(needed, a)) if a in needed else ():
            if knowledge.tiers.get(b, tier) < tier:
                return (
                    f"it requires a path from {names[a]!r} to {names[b]!r}, which is in an earlier tier. "
                    "Remove an edge, or change the tiers."
                )
    return None


def objection(rejected: Sequence[Rejected], names: Sequence[str]) -> str:
    """`names` go with the numbers of the knowledge."""
    wording = {
        "cause": "that {!n} is a cause",
        "cluster": "the known cluster {!n}",
        "forbidden": "the ban on the edge {!n} -> {!n}",
        "required": "the required edge {!n} -> {!n}",
        "tier": "the tier of {!n}",
    }
    parts = sorted(Note(wording[kind], *(names[v] for v in nodes)) for kind, nodes in rejected)
    return Note(
        "The data speak against some of the prior knowledge: {}. It was kept. Search without it to see "
        "what they favour.",
        first_of(parts[:8], len(parts)),
    )

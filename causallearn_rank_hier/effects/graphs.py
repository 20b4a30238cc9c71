"""Weighted graphs, drawn by their probability. What measures a construct is taken as given.

1. Fit the graph with a path between every two constructs, and draw their correlations by that fit's errors.
2. Draw DAGs among the constructs by how well they explain those correlations.
3. Pair each DAG with one draw of the correlations, and regress each construct on its parents.
"""

from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import pinvh

from ..data.checks import to_correlation
from ..graph.model import Model
from ..model.basis import Basis
from ..model.likelihood import Estimate
from ..model.misfit import CHANCE, effective_size
from ..search.scales.sums import MOST_ROUNDS
from ..support.matrices import Flags, Floats, block
from ..support.progress import Progress
from .constants import FEW_DRAWS, Averaging
from .constraints import reweighed
from .families import CLEARANCE, MOST_CANDIDATES, families_of, rows_worth, steadied
from .free_fit import FreeFit, open_nodes
from .sampling import count_sweeps, draw_dags, evened, precedence


class Graphs:
    """Variables go by their places in the structure's names. The *open* ones are those of `open_nodes`."""

    def __init__(
        self, model: Model, fitted: Estimate, basis: Basis, progress: Progress, averaging: Averaging
    ) -> None:
        graph, dummies, rng = model.graph, model.dummies, np.random.default_rng(0)
        progress.stage("correlations of the constructs", MOST_ROUNDS + 2)
        # A regression spends rows, as in Fisher's z. Without items, no noise carries the overlooked misfit.
        n = max(basis.n_precise - min(len(open_nodes(model)), MOST_CANDIDATES) - 1, 1.0)
        basis = basis._replace(n_precise=n if model.covers else effective_size(n, model.tolerance))
        free = FreeFit(model, fitted, basis, averaging, rng, progress.tick)
        rows, node_of, bounds = free.rows, free.node_of, free.bounds
        before = [row for v in free.nodes for part in graph.parts(v) for row in fitted.layout.rows[part]]
        left = free.corr[0] - to_correlation(block(fitted.implied, before, before))
        nominal = list(map(free.heads.index, dummies.groups))
        centre = steadied(free.corr[0], free.errors)
        n = min(rows_worth(centre, free.errors, node_of), basis.n_precise)
        families, fixed = families_of(centre, left, node_of, bounds, averaging, nominal, n)
        progress.stage("graphs", count_sweeps(averaging))
        dags = draw_dags(families, precedence(fixed, bounds.is_earlier), averaging, rng, progress.tick)
        is_dummy = np.isin(node_of, nominal)  # these correlate freely, as the members of a cover do
        dags, always = (
            dags | fixed.T,
            np.tril((node_of[:, None] == node_of) | is_dummy & is_dummy[:, None], -1),
        )
        dags = dags[reweighed(dags[:, node_of][:, :, node_of] | always, centre, free.corr[0], free.errors, n)]
        dags = evened(dags, bounds.forbidden, bounds.is_earlier, rng)
        self._corr, self._has_path = free.corr, dags[:, node_of][:, :, node_of]  # [draw, effect, cause]
        self.nodes, self.dags, self._n = free.heads, dags, n
        self._implied, self._row = free.estimate.implied, {i: row for row, i in enumerate(free.places)}
        self._node = {i: v for v in graph.size for i in model.places[v]}
        self._open = {free.places[row]: i for i, row in enumerate(rows)}
        self._in_covers = {i for i, v in self._node.items() if len(model.members(graph.outermost(v))) > 1}
        self._given, self._unidentified, whole = free.weights, free.unidentified, free.estimate.layout.graph
        self._order = [i for v in (*whole.inner_order, *sorted(whole.leaves)) for i in model.places[v]]
        self._dummies = {model.places[v][0]: model.rows(own) for v, own in dummies.groups.items()}
        places = list(self._open)
        pairs = {(places[i], places[j]) for i, j in np.argwhere(~bounds.forbidden[np.ix_(node_of, node_of)])}
        pairs |= {(a, b) for a, b in self._given if b >= graph.n_measured}
        self.pairs = {(a, b) for a, b in pairs if a not in dummies.further}

    def has(self, variable: int) -> bool:
        return variable in self._node

    def is_open(self, variable: int) -> bool:
        return variable in self._open

    def identifies(self, a: int, b: int) -> bool:
        return self._in_covers.isdisjoint((a, b)) and (a, b) not in self._unidentified

    def chance(self, a: int, b: int) -> float:
        return float(self._has_path[:, self._open[b], self._open[a]].mean()) if b in self._open else 1.0

    def weights_if_joined(self, a: int, b: int) -> Floats:
        """Of one of the `pairs`. If few graphs have the path, it is added to some of the others."""
        causes = self._dummies.get(a, [a])
        if b not in self._open:
            return self._size(a, np.column_stack([self._given[v, b] for v in causes]))
        own, effect = [self._open[v] for v in causes], self._open[b]
        has_it = self._has_path[:, effect, own[0]]
        parents = self._has_path[: max(FEW_DRAWS - has_it.sum(), 0), effect].copy()
        parents[:, own] = True
        return self._size(
            a, np.vstack([self._weights[has_it, effect], self._regression(effect, parents)])[:, own]
        )

    def effects(self, a: int, b: int) -> Floats:
        """The direct and the total effect in each graph, or NaN if they pass an unidentified weight.

        Of a nominal cause, the direct effect is the part that goes along with the total one.
        """
        if a not in self._dummies:
            return self._of_one(a, b)
        direct, total = np.stack([self._of_one(v, b).T for v in self._dummies[a]], axis=2)
        size = self._size(a, total)
        return np.column_stack(
            [(direct @ self._among(a) * total).sum(axis=1) / np.maximum(size, 1e-300), size]
        )

    def against_hidden_cause(self, a: int, b: int) -> tuple[float | None, int | None]:
        """The least correlation with both that one would need, given the parents of `a`; and any instrument.

        That is a parent of `a` that goes with `b`, but no longer once `a` is held fixed. With a hidden cause
        in place of the effect, it would be the other way round.
        """
        if a in self._dummies:
            return None, None
        parents = self._given_parents.get(a, [])
        if a in self._open:
            shares = self._has_path[self.effects(a, b)[:, 1] != 0, self._open[a]].mean(axis=0)
            parents = list(compress(self._open, shares > 1 / 2))

        def partial(v: int, given: list[int]) -> float:
            rows = [self._row[u] for u in (v, b, *given)]
            return abs(float(to_correlation(pinvh(block(self._implied, rows, rows)))[0, 1]))

        def is_instrument(v: int) -> bool:
            others = [u for u in parents if u != v]
            before, after = (self._n * partial(v, own) ** 2 for own in (others, [*others, a]))
            return before > CLEARANCE**2 and after < CHANCE

        return partial(a, parents) ** 0.5, min(filter(is_instrument, parents), default=None)

    def _size(self, a: int, weights: Floats) -> Floats:
        """The one weight of a variable, or the standard deviation of what its dummies add."""
        return (
            np.sqrt((weights @ self._among(a) * weights).sum(axis=1)) if a in self._dummies else weights[:, 0]
        )

    def _among(self, a: int) -> Floats:
        own = [self._open[v] for v in self._dummies[a]]
        return block(self._corr[0], own, own)

    def _of_one(self, a: int, b: int) -> Floats:
        none = np.zeros(len(self._corr))
        reach = (
            {v: self._totals[:, i, self._open[a]] for v, i in self._open.items()} if a in self._open else {}
        )
        reach[a] = none + 1
        for v in self._order[: self._order.index(b) + 1]:
            if v != a and (parents := [u for u in self._given_parents.get(v, ()) if u in reach]):
                reach[v] = sum((self._passed_on(reach[u], u, v) for u in parents), none)
        is_open = a in self._open and b in self._open
        direct = self._weights[:, self._open[b], self._open[a]] if is_open else self._given.get((a, b), none)
        return np.column_stack([direct, reach.get(b, none)])

    def _passed_on(self, effect: Floats, a: int, b: int) -> Floats:
        """The weights of a cover's members are identified together."""
        is_unknown = (a, b) in self._unidentified and self._in_covers.isdisjoint((a, b))
        return np.where(effect != 0, np.nan, 0.0) if is_unknown else effect * self._given[a, b]

    @cached_property
    def _weights(self) -> Floats:
        return np.stack([self._regression(b, self._has_path[:, b]) for b in range(len(self._open))], axis=1)

    @cached_property
    def _given_parents(self) -> dict[int, list[int]]:
        parents: dict[int, list[int]] = {}
        for a, b in self._given:
            parents.setdefault(b, []).append(a)
        return parents

    @cached_property
    def _totals(self) -> Floats:
        """The sum of the weights' powers. Unlike an inverse, it is exactly 0 where no path leads."""
        totals, power = np.eye(len(self._open)) + self._weights, self._weights
        while (power := power @ power).any():
            totals += totals @ power
        return totals

    def _regression(self, effect: int, is_parent: Flags) -> Floats:
        """The weights on the parents, in as many of the first draws as there are rows of flags."""
        weights, draw = np.zeros(is_parent.shape), np.arange(len(is_parent))[:, None]
        parents = np.argsort(~is_parent, axis=1, kind="stable")[:, : is_parent.sum(axis=1).max(initial=0)]
        is_real = is_parent[draw, parents]
        among = self._corr[draw[:, :, None], parents[:, :, None], parents[:, None, :]]
        among = np.where(is_real[:, :, None] & is_real[:, None, :], among, np.eye(parents.shape[1]))
        pull = self._corr[draw, effect, parents] * is_real
        weights[draw, parents] = np.linalg.solve(among, pull[:, :, None])[:, :, 0]
        return weights

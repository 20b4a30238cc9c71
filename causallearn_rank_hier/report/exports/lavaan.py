"""The fitted DAG in the model syntax that lavaan and semopy share.

No line names the variance of an ordinal column. With `ordered=` lavaan has to fix it, and otherwise both
programs have to free it, and each does the right thing unasked for a column that has a parent.
"""

import re
import unicodedata
from collections.abc import Container, Iterator, Sequence
from itertools import count

import networkx as nx
import numpy as np

from ...data import Sample
from ...graph.model import Model
from ...model.fit import Fit
from ...support.text import one_line
from .identification import Pair, surplus
from .markers import with_markers

PROGRAMS = ("lavaan", "semopy")
NEARLY_ONE = 1.000001
POOR_MARKER = 0.35  # lavaan's `bad.marker.crit` is 0.1, but it may be given other rows, or answers as numbers
_SAFE = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
_RESERVED_IN_R = re.compile(
    "if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN"
    "|NA(_(integer|real|complex|character)_)?"
)


def to_lavaan(model: Model, sample: Sample | None, fit: Fit | None, start_values: str | None) -> str:
    if start_values is not None and start_values not in PROGRAMS:
        raise ValueError(f'start_values must be "lavaan", "semopy" or None, not {start_values!r}.')
    if start_values and not fit:
        raise ValueError("This graph was found without data, so it has no estimates. Leave out start_values.")
    return "\n".join(_Syntax(model, sample, fit, start_values).lines()) + "\n"


def safe_names(names: Sequence[str]) -> dict[str, str]:
    def is_safe(name: str) -> bool:
        return bool(_SAFE.fullmatch(name)) and not _RESERVED_IN_R.fullmatch(name)

    taken, renamed = set(names), {}
    for position, name in enumerate(names, 1):
        if not is_safe(name):
            letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
            stem = "_".join(re.findall("[A-Za-z0-9]+", letters))
            renamed[name] = _unused(stem if is_safe(stem) else f"V{position}_{stem}".rstrip("_"), taken)
            taken.add(renamed[name])
    return renamed


def _unused(stem: str, taken: Container[str]) -> str:
    return next(name for i in count(1) if (name := f"{stem}_{i}" if i > 1 else stem) not in taken)


def _ordinal_columns(sample: Sample | None) -> set[int]:
    """Ranked columns beside ordinal ones count too, which does no harm."""
    return set(sample.scale.curves) if sample and sample.scale and "poly" in sample.method else set()


class _Syntax:
    def __init__(self, model: Model, sample: Sample | None, fit: Fit | None, program: str | None) -> None:
        self.renamed, self.program = safe_names(model.names), program
        self.names = [self.renamed.get(name, name) for name in model.names]
        self.parameters, self.weights, self.noise = with_markers(model, fit)
        self.ordinal = _ordinal_columns(sample) if program != "semopy" else set()
        self.fixed, self.pinned = surplus(self.parameters, self.ordinal)
        place = {name: i for i, name in enumerate(model.names)}
        self.paths = {(place[b], place[a]) for path in model.paths for a, b in model.arcs(*path)}
        self.regressed = set(model.rows(b for _, b in model.other_edges))
        self.starts: list[str] = []
        self.corr = sample.corr if sample and program != "semopy" else None
        for a, b in self.fixed.covariances:
            if a == b:  # the children take up this noise
                self.noise += self.noise[a, a] * np.outer(self.weights[:, a], self.weights[:, a])
        self.units = np.ones(len(self.names))
        if sample and sample.scale:
            plain = [j for j in range(self.parameters.n_columns) if j not in sample.scale.curves]
            self.units[plain] = sample.scale.spread[plain]
        for latent, marker in self.parameters.markers.items():
            self.units[latent] = self.units[marker]

    def lines(self) -> Iterator[str]:
        for old, new in self.renamed.items():
            kind = "column" if self.names.index(new) < self.parameters.n_columns else "latent"
            yield f"# {new} is the {kind} {one_line(repr(old))}"
        parameters, latents = self.parameters, sorted(self.parameters.markers)
        indicators = {latent: [f"1*{self.names[parameters.markers[latent]]}"] for latent in latents}
        predictors: dict[int, list[str]] = {}
        regressions = self._regressions() + sorted(
            (a, b) for a, b in parameters.weights if b < parameters.n_columns
        )
        for child, parent in regressions:
            predictors.setdefault(child, []).append(self._weight((child, parent), parent))
        for child, parent in sorted(set(parameters.weights) - set(regressions)):
            indicators[parent].append(self._weight((child, parent), child))
        if at_risk := [v for v in latents if self._may_switch_marker(v, regressions)]:
            yield f"# A weight of {NEARLY_ONE} keeps lavaan from taking another marker among reversed items."
        for latent in at_risk:
            indicators[latent][0] = f"{NEARLY_ONE}*{self.names[parameters.markers[latent]]}"
        yield from (f"{self.names[v]} =~ {' + '.join(terms)}" for v, terms in indicators.items())
        yield from (f"{self.names[v]} ~ {' + '.join(terms)}" for v, terms in predictors.items())
        children, causing = parameters.children(), {v for _, v in regressions if v < parameters.n_columns}
        # lavaan would fix the noise of a sole indicator at zero, and the variance of a column with no parent.
        sole = {parameters.markers[v] for v in latents if len(indicators[v]) == 1}
        yield from self._covariances(sole | causing - children, causing)
        if self.ordinal & causing & children:
            yield '# An ordinal column is a mediator, so with ordered= lavaan needs parameterization="theta".'

        first_causes = [
            v for v in [*latents, *sorted(causing)] if v not in children and v not in self.ordinal
        ]
        if orphans := sorted(self.ordinal - children):
            first_causes.append(len(self.names))
            yield from self._empty_parent(orphans)
        for column in sorted(set(range(parameters.n_columns)) - children - causing - self.ordinal):
            first_causes.append(len(self.names))
            yield from self._stand_in(column)
        # Unless told otherwise, lavaan lets the first causes covary, and the last effects too.
        yield from self._unrelated(first_causes)
        inside = {parent for _, parent in regressions} | set(parameters.markers.values())
        inside |= {child for child, _ in set(parameters.weights) - set(regressions)}
        last_effects = [v for v in predictors if v not in inside]
        posing = self._posing_as_causes(causing, last_effects)
        if posing:
            yield "# These weights of 0 only make semopy and lavaan read the noise of their columns alike."
        yield from (f"{self.names[host]} ~ 0*{self.names[column]}" for column, host in posing.items())
        yield from self._unrelated([v for v in last_effects if v not in posing])
        yield from self.starts

    def _may_switch_marker(self, latent: int, regressions: list[Pair]) -> bool:
        """lavaan 0.7 fixes a second weight at 1 if the marker hardly correlates with the other items' sum.

        Reversed items bring that about. It leaves a marker alone whose weight is not exactly 1.
        """
        marker, p = self.parameters.markers[latent], self.parameters.n_columns
        others = [a for a, b in set(self.parameters.weights).difference(regressions) if b == latent and a < p]
        if self.corr is None or marker >= p or not others:
            return False
        units, among = self.units[others], self.corr[np.ix_(others, others)]
        return bool(abs(self.corr[marker, others] @ units) < POOR_MARKER * np.sqrt(units @ among @ units))

    def _posing_as_causes(self, causing: set[int], last_effects: list[int]) -> dict[int, int]:
        """semopy cannot relate the noise of a column that causes nothing to that of any other variable.

        Each such column, with the variable that it is said to cause.
        """
        p = self.parameters.n_columns
        host = next((v for v in last_effects if v >= p), None)
        posing = {v: host for v in last_effects if v < p and host is not None}
        sharing = nx.Graph((a, b) for a, b in self.parameters.covariances if a != b and b < p)
        for group in sorted(map(sorted, nx.connected_components(sharing))):
            if hosts := [posing.get(v, v) for v in group if v in causing or v in posing]:
                posing |= {v: hosts[0] for v in group if v not in causing and v not in posing}
        return posing

    def _regressions(self) -> list[Pair]:
        """The paths from latents, and other weights that are better written with `~`, which starts at 0.

        lavaan starts all loadings of a factor with a latent indicator at 1, and may not recover if that is
        far off. So between latents `=~` is kept for the plain higher-order factor with positive weights.
        """
        parameters = self.parameters
        arcs = [*parameters.weights, *((marker, latent) for latent, marker in parameters.markers.items())]
        not_plain = {v for pair in parameters.covariances if pair[0] != pair[1] for v in pair}
        not_plain |= {
            b for a, b in arcs if a < parameters.n_columns or a in not_plain or self.weights[a, b] < 0
        }
        regressions = [
            (a, b)
            for a, b in sorted(parameters.weights)
            if b >= parameters.n_columns
            if (a, b) in self.paths or a >= parameters.n_columns and (b in not_plain or a in self.regressed)
        ]
        for latent, marker in parameters.markers.items():  # an ordinal marker must not be the sole indicator
            own = sorted(pair for pair in parameters.weights if pair[1] == latent)
            if marker in self.ordinal and own and set(own) <= set(regressions):
                regressions.remove(own[0])
        return regressions

    def _weight(self, pair: Pair, shown: int) -> str:
        if pair in self.fixed.weights:
            return f"0*{self.names[shown]}"
        value = self.weights[pair] * self.units[pair[0]] / self.units[pair[1]]
        return f"{value:.7f}*{self.names[shown]}" if pair in self.pinned.weights else self._free(shown, value)

    def _covariances(self, spelt_out: Container[int], causing: set[int]) -> Iterator[str]:
        in_equations = self.parameters.children().union(self.parameters.markers, causing)
        for a, b in sorted(self.parameters.covariances):
            value = self.noise[a, b] * self.units[a] * self.units[b]
            if (a, b) in self.fixed.covariances:
                yield f"{self.names[a]} ~~ 0*{self.names[b]}"
            elif (a, b) in self.pinned.covariances:
                yield f"{self.names[a]} ~~ {value:.7f}*{self.names[b]}"
            elif a != b or (self.program or a in spelt_out) and a in in_equations and a not in self.ordinal:
                yield f"{self.names[a]} ~~ {self._free(b, value)}"

    def _empty_parent(self, orphans: list[int]) -> Iterator[str]:
        """Without a parent, lavaan would take the codes of an ordinal cause for numbers."""
        name = _unused("nothing", self.names)
        self.names.append(name)
        if len(orphans) == 1:  # a sole indicator would lose its noise
            choice = (*self.parameters.markers.values(), *sorted(self.parameters.children()), 0, 1)
            orphans = [
                *orphans,
                next(v for v in choice if v < self.parameters.n_columns and v not in orphans),
            ]
        yield f"# The latent {name} has no effect. It lets lavaan read a column without a parent as ordered."
        yield f"{name} =~ {' + '.join(f'0*{self.names[v]}' for v in orphans)}"
        yield f"{name} ~~ 1*{name}"

    def _stand_in(self, column: int) -> Iterator[str]:
        """semopy knows no variable outside all equations, so an unplaced column gets a latent equal to it."""
        name = self.names[column]
        self.names.append(_unused(f"{name}_alone", self.names))
        yield f"{self.names[-1]} =~ 1*{name}"
        yield f"{name} ~~ 0*{name}"
        if self.program:
            yield f"{self.names[-1]} ~~ {self._free(len(self.names) - 1, self.units[column] ** 2)}"

    def _free(self, variable: int, value: float) -> str:
        if self.program == "lavaan":
            return f"start({value:.7g})*{self.names[variable]}"
        if self.program == "semopy":
            label = f"_p{len(self.starts) + 1}"
            self.starts.append(f"START({value:.7g}) {label}")
            return f"{label}*{self.names[variable]}"
        return self.names[variable]

    def _unrelated(self, latents: list[int]) -> Iterator[str]:
        covarying = {*self.parameters.covariances, *((b, a) for a, b in self.parameters.covariances)}
        for i, a in enumerate(latents):
            if others := [f"0*{self.names[b]}" for b in latents[i + 1 :] if (a, b) not in covarying]:
                yield f"{self.names[a]} ~~ {' + '.join(others)}"

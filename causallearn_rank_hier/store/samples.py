"""A sample and the fit to it, as builtins and back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..data.coding import Coding, Filler
from ..data.gaps import Gaps
from ..data.nominal import Nominal
from ..data.sample import Sample, Scale
from ..data.study.dependence import Dependence
from ..data.study.record import Record
from ..model.basis import sample_basis
from ..model.fit import Fit
from ..support.notes import Note, as_note
from .arrays import State, pack, unpack

_INDICES = ("chi2", "pvalue", "rmsea", "cfi", "srmr", "bic")


def pack_notes(notes: Iterable[str]) -> list[Any]:
    return [(note.parts, note.code) for note in map(as_note, notes)]


def unpack_notes(state: list[Any]) -> tuple[str, ...]:
    return tuple(Note.of(*own) for own in state)


def pack_sample(sample: Sample) -> State:
    study, gaps, dependence = sample.study, sample.gaps, sample.dependence
    return {
        **{name: getattr(sample, name) for name in ("names", "method", "labels", "unobserved")},
        "notes": pack_notes(sample.notes),
        "corr": pack(sample.corr),
        "n_rows": int(sample.n_rows),
        "n_effective": float(sample.n_effective),
        "reliability": pack(sample.reliability),
        "n_attenuated": float(sample.n_attenuated),
        "scale": sample.scale and _pack_scale(sample.scale),
        "nominal": list(map(tuple, sample.nominal)),
        "study": study and (*study[:-3], *map(pack, study[-3:])),
        "gaps": gaps and (*map(pack, gaps[:-1]), float(gaps.n)),
        "dependence": dependence
        and (pack(dependence.cov), [(float(x), pack(own)) for x, own in dependence.terms]),
    }


def unpack_sample(state: State) -> Sample:
    study, gaps = state["study"], state["gaps"]
    fields: State = state | {
        "notes": unpack_notes(state["notes"]),
        "corr": unpack(state["corr"]),
        "reliability": unpack(state["reliability"]),
        "scale": state["scale"] and _unpack_scale(state["scale"]),
        "nominal": tuple(map(Nominal._make, state["nominal"])),
        "study": study and Record._make([*study[:-3], *map(unpack, study[-3:])]),
        "gaps": gaps and Gaps._make([*map(unpack, gaps[:-1]), gaps[-1]]),
    }
    if state["dependence"]:
        cov, terms = state["dependence"]
        fields["dependence"] = Dependence(unpack(cov), [(factor, unpack(own)) for factor, own in terms])
    return Sample(**fields)


def _pack_scale(scale: Scale) -> State:
    coding = scale.coding
    return {
        "centre": pack(scale.centre),
        "spread": pack(scale.spread),
        "ends": None if scale.ends is None else pack(scale.ends),
        "curves": {int(j): pack(curve) for j, curve in scale.curves.items()},
        "categories": {
            int(j): tuple(label.item() if isinstance(label, np.generic) else label for label in labels)
            for j, labels in coding.categories.items()
        },
        "coding": (dict(coding.answers), sorted(coding.marks), dict(coding.codes)),
        "guesses_codes": bool(coding.guesses_codes),
        "boxes": coding.boxes,
        "fillers": list(map(tuple, coding.fillers)),
    }


def _unpack_scale(state: State) -> Scale:
    (answers, marks, codes), fillers = state["coding"], tuple(map(Filler._make, state["fillers"]))
    coding = Coding(
        state["categories"], answers, frozenset(marks), codes, state["guesses_codes"], state["boxes"], fillers
    )
    curves = {j: tuple(unpack(curve)) for j, curve in state["curves"].items()}
    ends = state["ends"] and unpack(state["ends"])
    return Scale(unpack(state["centre"]), unpack(state["spread"]), curves, coding, ends)


def pack_fit(fit: Fit) -> State:
    basis = fit._basis
    return {name: float(getattr(fit, name)) for name in _INDICES} | {
        "sandwich": basis
        and basis.errors is not None
        and (float(basis.n), pack(basis.errors), float(basis.df)),
        "df": int(fit.df),
        "variables": fit.weights.index.tolist(),
        "latents": fit.weights.columns.tolist(),
        "weights": pack(fit.weights),
        "noise_variances": pack(fit.noise_variances),
        "shared_noise": dict(fit.shared_noise),
    }


def unpack_fit(state: State, sample: Sample) -> Fit:
    basis = sample_basis(sample)
    if state["sandwich"]:
        n, errors, df = state["sandwich"]
        basis = basis._replace(n=n, errors=unpack(errors), df=df)
    return Fit(
        **{name: state[name] for name in (*_INDICES, "df")},
        weights=pd.DataFrame(unpack(state["weights"]), index=state["variables"], columns=state["latents"]),
        noise_variances=pd.Series(
            unpack(state["noise_variances"]), state["variables"], name="noise variance"
        ),
        shared_noise=state["shared_noise"],
        _basis=basis,
    )

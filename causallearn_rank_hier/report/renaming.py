"""New names for the latents and columns of a result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any

from ..data import Sample
from ..data.nominal import dummy_names
from ..graph.adapter import rename_nodes
from ..graph.naming import Cover
from ..model.fit import Fit
from ..support.notes import renamed
from ..support.text import listing


def checked_names(given: Any, names: Sequence[str], n_columns: int) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise TypeError(f'rename takes old names and new ones, such as {{"L1": "general"}}, not {given!r}.')
    new = {str(old): name for old, name in given.items()}
    if unknown := [old for old in new if old not in names]:
        choices = listing([*names[n_columns:], *names[:n_columns]], 12)
        raise ValueError(f"There is no latent or column {listing(unknown)} to rename. Choose from {choices}.")
    for old, name in new.items():
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"The new name of {old!r} is {name!r}. Give it as text that is not empty.")
    if twice := [name for name, uses in Counter(new.get(v, v) for v in names).items() if uses > 1]:
        raise ValueError(f"Two variables would be called {listing(twice)}. Give each a name of its own.")
    for old in names[:n_columns]:
        if new.get(old, old) != old and new[old] in names[:n_columns]:
            raise ValueError(
                f"The column {old!r} cannot take the name of the column {new[old]!r}, since new rows would "
                "not show which is which. Rename them in the table, before the search."
            )
    return {old: str(name) for old, name in new.items() if old != name}


def rename_in_place(own: dict[str, Any], new: Mapping[str, str]) -> None:
    """`own` has the attributes of a `LatentHierarchy`. `new` has been checked."""

    def names(old: Sequence[str]) -> list[str]:
        return [new.get(name, name) for name in old]

    rename_nodes(own["G"], new)
    model = replace(own["_model"], names=names(own["_model"].names))
    own["_notes"] = tuple(renamed(note, new) for note in own["_notes"])
    own["levels"] = [[names(group) for group in level] for level in own["levels"]]
    own["clusters"] = [names(cluster) for cluster in own["clusters"]]
    own["covers"] = [Cover(*(tuple(names(part)) for part in astuple(cover))) for cover in own["covers"]]
    own["labels"] = {place: new.get(label, label) for place, label in own["labels"].items()}
    call = own["_origin"].call and f"{own['_origin'].call}\ncg = cg.rename({dict(new)!r})"
    wording, arms = (
        {new.get(name, name): text for name, text in part.items()}
        for part in (own["_origin"].wording, own["_origin"].arms)
    )
    own["_origin"] = own["_origin"]._replace(call=call, wording=wording, arms=arms)
    if known := model.knowledge:
        model = replace(model, knowledge=replace(known, cluster_names=tuple(names(known.cluster_names))))
    own["_model"] = model
    if sample := own["_sample"]:
        own["_sample"] = _renamed_sample(sample, new, model.names)
        new = {**new, **dict(zip(sample.names, own["_sample"].names))}
    if "fit" in own:
        own["fit"] = _renamed_fit(own["fit"], new)


def _renamed_sample(sample: Sample, new: Mapping[str, str], variables: Sequence[str]) -> Sample:
    """New rows may have the columns' first names, or their new ones."""
    nominal = tuple(own._replace(name=new.get(own.name, own.name)) for own in sample.nominal)
    names = dummy_names(tuple(variables), nominal)
    p = len(sample.variables)
    labels = sample.labels or (sample.variables if new.keys() & set(sample.variables) else None)
    names = (*names[:p], *names[len(variables) :])
    return replace(
        sample,
        names=names,
        nominal=nominal,
        labels=labels,
        notes=tuple(renamed(note, new) for note in sample.notes),
    )


def _renamed_fit(fit: Fit, new: Mapping[str, str]) -> Fit:
    return replace(
        fit,
        weights=fit.weights.rename(index=new, columns=new),
        noise_variances=fit.noise_variances.rename(index=new),
        shared_noise={(new.get(a, a), new.get(b, b)): r for (a, b), r in fit.shared_noise.items()},
    )

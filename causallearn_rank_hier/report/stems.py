"""A name for a latent from what the names of its columns share, as anx1 to anx6 do."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

MOST_OF_THEM = 2 / 3  # of a scale's columns; an item or two may have strayed in
# What programs and forms call any column. It is a name only if it tells some columns from the others.
_GENERIC = re.compile(r".|item|var|variable|col|column|question", re.IGNORECASE)
LONGEST_STEM = 30  # characters; more is a question


def suggested_names(
    groups: Mapping[str, Sequence[str]], columns: Sequence[str], taken: Collection[str]
) -> dict[str, str]:
    """`groups` has the columns of each latent. A stem goes to the group that is most like its own columns."""
    stems = {name: set(_stems(name)) for name in columns}
    everywhere, offers = Counter(stem for own in stems.values() for stem in own), []
    for latent, group in groups.items():
        for stem, count in Counter(stem for name in group for stem in stems[name]).items():
            is_mute = _GENERIC.fullmatch(stem) and everywhere[stem] > MOST_OF_THEM * len(columns)
            is_its_own = everywhere[stem] / 2 < count and not is_mute
            if is_its_own and count > max(MOST_OF_THEM * len(group), 1) and stem not in taken:
                offers.append((-count / (len(group) + everywhere[stem] - count), -len(stem), stem, latent))
    found: dict[str, str] = {}
    for *_, stem, latent in sorted(offers):
        if stem not in found.values():
            found.setdefault(latent, stem)
    return found


def _stems(name: str) -> Iterator[str]:
    """What comes before a number or a separator, and what is left without one number: anx_t1 of anx3_t1."""
    cuts = [name[: match.start()] for match in re.finditer(r"\d+|[_.:\[]|(?<=[a-z])[A-Z]| - ", name)]
    cuts += [
        name[: match.start()] + name[match.end() :] for match in re.finditer(r"[_.]?\d+(?=[_.]\w)", name)
    ]
    for cut in cuts:
        stem = cut.strip(" _.:-[")
        if re.search(r"[^\W\d_]", stem) and re.fullmatch(rf"[\w .:-]{{1,{LONGEST_STEM}}}", stem):
            yield stem

"""From a declaration of options to a function's signature, docstring and defaults."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_type_hints

import numpy as np

from ..support.text import listing

Documented = TypeVar("Documented", bound=Callable[..., Any])
PLACE_IN_DOCSTRING = "**options\n"


class Option(NamedTuple):
    default: Any
    kind: str  # as a docstring gives it
    meaning: str
    flag: Mapping[str, Any] | None = None  # the arguments of argparse's `add_argument`, if it has a flag


@cache
def declared(options: type) -> dict[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in get_type_hints(options, include_extras=True).items()}


def completed(options: type, given: Mapping[str, Any], caller: str) -> dict[str, Any]:
    """The given keywords, and the defaults of the others."""
    defaults = {name: option.default for name, option in declared(options).items()}
    for name, own in given.items():
        if name not in defaults:
            hint = "".join(f" Did you mean {near!r}?" for near in get_close_matches(name, defaults, 1))
            raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}.{hint}")
        choices = (declared(options)[name].flag or {}).get("choices")
        if choices and not (isinstance(own, str) and own in choices):
            raise ValueError(f"{name} must be one of {listing(choices)}, not {own!r}.")
        if defaults[name] is False and not isinstance(own, bool | np.bool_):
            raise ValueError(f"{name} must be True or False, not {own!r}.")
    # An iterator can be read only once.
    return defaults | {name: list(own) if isinstance(own, Iterator) else own for name, own in given.items()}


def takes(options: type) -> Callable[[Documented], Documented]:
    """Spell out `**options` for `help()` and notebooks. An editor reads its `Unpack` annotation instead."""

    def spell_out(target: Any) -> Any:
        function = vars(target)["__init__"] if isinstance(target, type) else target
        signature, hints = inspect.signature(function), get_type_hints(options)
        *own, _ = signature.parameters.values()
        entries = []
        for name, option in declared(options).items():
            kind = inspect.Parameter.KEYWORD_ONLY
            own.append(inspect.Parameter(name, kind, default=option.default, annotation=hints[name]))
            default = "optional" if option.default is None else f"default {option.default!r}"
            meaning = textwrap.indent(textwrap.fill(option.meaning, 100), "    ")
            entries.append(f"{name} : {option.kind}, {default}\n{meaning}\n")
        function.__signature__ = signature.replace(parameters=own)
        if target.__doc__:  # python -OO drops it
            target.__doc__ = inspect.cleandoc(target.__doc__).replace(PLACE_IN_DOCSTRING, "".join(entries))
        return target

    return spell_out

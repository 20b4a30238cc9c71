"""The library's messages name its keywords. The command names its flags in their place."""

from __future__ import annotations

import ast
import re
import shlex
from typing import Any

_STUDY_OPTIONS = ("waves", "tiers", "nominal", "weights", "counts", "within", "subject")
_OPTION_NAMES = {
    "max_cover_size": "--max-cover-size",
    "n_samples": "--n-samples",
    "answer_order": "--answer-order",
    "na_values=[]": "--na-values alone",
    "na_values": "--na-values",
    "screen_rows=True": "--screen-rows",
    "screen_rows": "--screen-rows",
    "non_gaussian=True": "--non-gaussian",
    "time_series=True": "--time-series",
    "time_series=": "--time-series",
    **{f"{option}=": f"--{option}" for option in _STUDY_OPTIONS},
    "tolerance=": "--tolerance ",
    "decimal='.'": "--decimal .",
    "decimal=','": "--decimal ,",
    **{f"{option}=": f"--{option}" for option in ("columns", "drop", "encoding", "sheet")},
    "ordinal=": "--ordinal",
    "known_clusters": "--known-clusters",
    "causes=": "--causes",
    "measured_edges=False": "--no-measured-edges",
    'correlation="pearson"': "--correlation pearson",
    'correlation="rank"': "--correlation rank",
    'structure="paths"': "--structure paths",
    'structure="levels"': "--structure levels",
}


def in_terms_of_flags(message: str) -> str:
    def option(match: re.Match[str]) -> str:
        if match["keyword"]:
            return _as_flag(match["keyword"], ast.literal_eval(match["value"]))
        return f"--na-values {match['codes']}" if match["codes"] else _OPTION_NAMES.get(match[0], match[0])

    keywords, text = "|".join(map(re.escape, _OPTION_NAMES)), r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
    texts = rf"\[(?:{text})(?:, (?:{text}))*\]"
    given = rf"(?P<keyword>{'|'.join(_STUDY_OPTIONS)})=(?P<value>{text}|{texts}|\[{texts}(?:, {texts})*\])"
    quoted = (
        r"""(?<![\w=])'[^']*'|(?<![\w=])"[^"]*"|`df\..*\)`"""  # names, labels and pandas stay as they are
    )
    pattern = rf"""{quoted}|na_values=\[(?P<codes>[^]]+)\]|{given}|{keywords}"""
    return " ".join(re.sub(pattern, option, message).splitlines())


def _as_flag(keyword: str, value: Any) -> str:
    """Ready to paste. A word that begins with a dash would pass for an option."""
    words = [
        ",".join(own) if isinstance(own, list) else own
        for own in ([value] if isinstance(value, str) else value)
    ]
    if any(word.startswith("-") for word in words):
        return " ".join(f"--{keyword}={shlex.quote(word)}" for word in words)
    return shlex.join([f"--{keyword}", *words])

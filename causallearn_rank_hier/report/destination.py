"""Refuse a path that a picture or a page could not be saved to, before any work is done."""

import os
from collections.abc import Container
from typing import Any


def check_file_name(path: Any, example: str, endings: Container[str], complaint: str) -> None:
    """`endings` have no dot. `complaint` follows a name with another ending."""
    if path is None:
        return
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name such as {example!r}, not {path!r}.")
    if os.path.splitext(path)[1][1:].lower() not in endings:
        raise ValueError(f"{os.fspath(path)!r} {complaint}")
    folder = os.path.dirname(path)
    if folder and not os.path.isdir(folder):
        raise FileNotFoundError(f"The folder {folder!r} does not exist. Create it, or choose another path.")

"""A file's bytes, out of their archive if they are in one, and the limits on what a small file may become."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

from ...support.text import listing

# Reading takes several times the unpacked size in memory.
MOST_BYTES = 250_000_000
MOST_CELLS = 25_000_000
ZIP = b"PK\x03\x04"
_UNREAD = {b"7z\xbc\xaf": "7z", b"Rar!\x1a": "RAR"}


def check_size(n_bytes: int = 0, n_cells: int = 0) -> None:
    if n_bytes > MOST_BYTES or n_cells > MOST_CELLS:
        limit = f"{MOST_BYTES // 10**6} MB" if n_bytes > MOST_BYTES else f"{MOST_CELLS:,} cells"
        raise ValueError(
            f"The file unpacks to more than the limit of {limit}. Save fewer rows or columns, or pass them "
            "to rank_hier in chunks or as a Dask frame."
        )


def read_bytes(path: Path) -> tuple[bytes, bool]:
    """The content, and whether it was compressed. A workbook stays as it is."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    inner = _unpacked(content)
    if inner is not None and _unpacked(inner) is not None:
        raise ValueError("The file is an archive inside an archive. Unpack it first.")
    return (content, False) if inner is None else (inner, True)


def _unpacked(content: bytes) -> bytes | None:
    if content.startswith(ZIP):
        return _only_member(content)
    for magic, kind in _UNREAD.items():
        if content.startswith(magic):
            raise ValueError(f"The file is a {kind} archive. Unpack it, or compress it with gzip or zip.")
    from xopen import xopen  # only files should wait for it

    file = io.BytesIO(content)
    stream = xopen(file, "rb", threads=0)  # with threads, it would start other programs
    return None if stream is file else _bounded(lambda: stream, "compressed")


def _only_member(content: bytes) -> bytes | None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:  # a damaged file can make its parser raise anything
        raise ValueError(
            "The file begins like a zip archive, but is not a readable xlsx workbook or archive. It may be "
            "cut short: download or save it again."
        ) from error
    members = [member for member in archive.infolist() if not member.is_dir()]
    check_size(sum(member.file_size for member in members))
    # zipfile reads no more than a member declares, but unpacks the other methods without any bound.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("The zip archive uses a method other than deflate. Unpack it first.")
    if "[Content_Types].xml" in archive.namelist():
        for member in members:  # openpyxl reads some parts at one go, so the sizes have to be true
            _bounded(partial(archive.open, member), "xlsx")
        return None
    names = [member.filename for member in members if not Path(member.filename).name.startswith(".")]
    if len(names) != 1:
        raise ValueError(
            f"The zip archive must hold one file, and holds {listing(names) or 'none'}. Unpack it."
        )
    return _bounded(partial(archive.open, names[0]), "zip")


def _bounded(opener: Callable[[], IO[bytes]], kind: str) -> bytes:
    kept = io.BytesIO()
    try:
        with opener() as stream:
            while kept.tell() <= MOST_BYTES and (piece := stream.read(2**22)):
                kept.write(piece)
    except Exception as error:  # each format has errors of its own
        raise damaged(kind, error) from error
    check_size(kept.tell())
    return kept.getvalue()


def damaged(kind: str, error: BaseException) -> ValueError:
    reason = "".join(letter for letter in str(error).partition("\n")[0][:120] if letter.isprintable())
    return ValueError(
        f"The {kind} file is damaged, cut short or locked ({reason.rstrip('. ') or type(error).__name__}). "
        "Download or save it again."
    )

"""Files as people save them. Messages here name the command line's options."""

from .reader import Contents, read_file

__all__ = ["Contents", "read_file"]

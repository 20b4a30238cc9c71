"""Arrays as bytes, because the pickles of numpy and pandas do not always open under another version."""

from typing import Any

import numpy as np

State = dict[str, Any]
Packed = tuple[str, tuple[int, ...], bytes]


def pack(array: Any, dtype: str = "<f8") -> Packed:
    return dtype, np.shape(array), np.asarray(array, dtype).tobytes()


def unpack(packed: Packed) -> Any:
    dtype, shape, content = packed
    return np.frombuffer(content, dtype).reshape(shape).astype(float if "f" in dtype else int)

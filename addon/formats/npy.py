"""NumPy arrays from others. The header is checked first, so nothing is unpickled or allocated on trust."""

import io
import math
import tokenize
import warnings
from typing import IO, Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError

_LONGEST_HEADER = 10_000  # bytes
_AGAIN = "Export it again."


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is stored by column, and the type. NumPy would allocate any length of header."""
    npy: Any = np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    stated = file.read(2 if is_old else 4)
    header = io.BytesIO(stated + file.read(min(int.from_bytes(stated, "little"), _LONGEST_HEADER)))
    return npy.read_array_header_1_0(header) if is_old else npy.read_array_header_2_0(header)


def read_array(file: IO[bytes], size: int, what: str, most_numbers: int) -> Floats:
    """The numbers in the `size` bytes of an open .npy. `what` begins each message."""
    with warnings.catch_warnings(action="ignore"):
        try:
            shape, by_column, kind = read_header(file)
        except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, tokenize.TokenError):
            raise PosebakeError(f"{what} is not a NumPy array file.", _AGAIN) from None
        if kind.kind not in "fiu":
            raise PosebakeError(f"{what} holds something other than plain numbers.", "Save it as floats.")
        if min(shape, default=1) < 1:
            raise PosebakeError(f"{what} is empty.", _AGAIN)
        needed = math.prod(shape) * kind.itemsize
        if needed <= size and math.prod(shape) > most_numbers:
            raise PosebakeError(f"{what} has over {most_numbers:,} numbers.", "Split it.")
        if needed > size or len(data := file.read(needed)) < needed:
            raise PosebakeError(f"{what} is cut short.", _AGAIN)
        return np.frombuffer(data, kind).reshape(shape, order="F" if by_column else "C").astype(float)

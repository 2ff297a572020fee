"""The errors that users see."""

import errno
import os

_FULL = (
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EFBIG,
)  # a disk, a user's share of it, or the largest file it takes


class PosebakeError(Exception):
    """Bad input or a failed step, told in one line: what is wrong, then what to do about it."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(" ".join(f"{cause} {remedy}".split()))


class NoSpaceError(PosebakeError):
    """A disk is full. `what` could not be written to it."""

    def __init__(self, what: object, remedy: str = "Free some space, or choose another disk.") -> None:
        super().__init__(f"Cannot write {what} (No space left on the disk).", remedy)

    def __reduce__(self) -> tuple[type[PosebakeError], tuple[str]]:
        return PosebakeError, (str(self),)  # unpickling would take the whole message for `what`


def tells_of_full_disk(error: BaseException | str) -> bool:
    """Blender's operators, and the log of another process, have the system's error only as text."""
    if isinstance(error, OSError) and error.errno:
        return error.errno in _FULL
    return any(os.strerror(number) in str(error) for number in _FULL)

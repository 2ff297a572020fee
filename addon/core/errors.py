"""The errors that users see."""


class PosebakeError(Exception):
    """Bad input or a failed step, told in one line: what is wrong, then what to do about it."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(" ".join(f"{cause} {remedy}".split()))

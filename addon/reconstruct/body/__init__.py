"""The trunk, head and limbs of a Take: observe, lift, fit, articulate."""

from typing import Any


def __getattr__(name: str) -> Any:
    """`reconstruct` was released under this package's name. It now lives in the one above."""
    if name != "reconstruct":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..solve import reconstruct

    return reconstruct

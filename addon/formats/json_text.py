"""JSON that people edit by hand."""

import json
import re
from collections.abc import Callable
from typing import Any

from ..core.errors import PosebakeError


def parse_json(text: str, what: str, name_of: Callable[[str], str] = str, may_agree: bool = False) -> Any:
    """The value, or None if it is nested or numbered beyond reason. `what` begins each message.

    Keys are replaced by `name_of` them. One given twice is refused, unless its values `may_agree` and do.
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if (name := name_of(key)) in seen and not (may_agree and seen[name] == value):
                raise PosebakeError(f"{what} has {name!r:.80} twice.", "Remove one of them.")
            seen[name] = value
        return seen

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cause = f"{what} is not JSON (line {error.lineno}, column {error.colno}: {error.msg})."
        raise PosebakeError(cause, "Mend it there.") from None
    except (RecursionError, ValueError):
        return None


def version_of(value: Any) -> int | None:
    """A format's version however it was typed: 1, 1.0, "1", "v1" or a spreadsheet's "1,0". Else None."""
    found = re.fullmatch(r"v?([0-9]{1,9})(?:[.,]0+)*", str(value)[:40].strip().lower())
    return int(found[1]) if found else None

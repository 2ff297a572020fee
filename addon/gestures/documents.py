"""JSON files that people edit by hand."""

import json
import re
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from ..formats.json_text import parse_json
from ..formats.text import read_text

MOST_DEPTH = 32
_NUMBER_LIST = re.compile(r"\[\n[-+\d\s.,e]+\]")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def read_object(path: Path, what: str, most_bytes: int) -> dict[str, Any]:
    data = parse_json(read_text(path, what, most_bytes), f"The {what} {path}")
    level = [data]
    for _ in range(MOST_DEPTH):
        groups = (v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list))
        level = [child for group in groups for child in group]
    if level or not isinstance(data, dict):
        raise PosebakeError(
            f"The {what} {path} is not an object of at most {MOST_DEPTH} levels.", "Check the path."
        )
    return data


def json_text(data: Any) -> str:
    """Indented, but with each list of numbers on one line. No string holds a raw line break."""
    text = json.dumps(data, indent=2, ensure_ascii=False)
    text = _NUMBER_LIST.sub(lambda found: "[" + " ".join(found[0][1:-1].split()) + "]", text)
    return text.encode("utf-8", "backslashreplace").decode() + "\n"

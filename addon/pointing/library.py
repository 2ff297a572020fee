"""The gesture library file."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import length, unit
from ..core.errors import PosebakeError
from ..core.files import written_whole
from ..core.humanoid import INDEX
from ..formats.json_text import version_of
from ..formats.text import check_decoded, read_text
from .examples import ARMS, SAMPLES, Example
from .poses import RELAXED, UPPER_BODY

FORMAT, VERSION = "posebake-pointing", 1
MOST_EXAMPLES, MOST_BYTES = 300, 32 << 20
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def write_library(examples: Sequence[Example], path: Path) -> None:
    if len(examples) > MOST_EXAMPLES:
        raise PosebakeError(f"A library holds at most {MOST_EXAMPLES} examples.", "Add a shorter range.")
    entries = [
        json.dumps(
            {key: getattr(example, key) for key in ("name", "kind", "arm", "approach", "retreat")}
            | {"rotations": {j: example.rotations[:, INDEX[j]].round(5).tolist() for j in UPPER_BODY}},
            separators=(",", ":"),
        )
        for example in examples
    ]
    head = f'{{"format": "{FORMAT}", "version": {VERSION}, "examples": [\n'
    with written_whole(path) as draft:
        draft.write_text(head + ",\n".join(entries) + "\n]}\n", "utf-8")


def read_library(path: Path) -> list[Example]:
    try:
        data = json.loads(read_text(path, "library", MOST_BYTES))
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise PosebakeError(f"{path} is not a pointing library.", "Choose one that Posebake saved.")
    version, entries = version_of(data.get("version")), data.get("examples")
    if version and version > VERSION:
        raise PosebakeError(f"The library {path} is of the newer version {version}.", "Update Posebake.")
    if version != VERSION or not isinstance(entries, list) or len(entries) > MOST_EXAMPLES:
        cause = f"The library {path} needs a version and a list of at most {MOST_EXAMPLES} examples."
        raise PosebakeError(cause, "Save it again.")
    examples = []
    for number, entry in enumerate(entries, 1):
        try:
            examples.append(_example(entry))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"Example {number} of {path} is damaged ({error!s:.80})."
            raise PosebakeError(cause, "Remove it from the file.") from None
        check_decoded(examples[-1].name + examples[-1].kind, f"Example {number} of {path}")
    return examples


def _example(entry: Any) -> Example:
    name, kind, arm = entry["name"], entry["kind"], entry["arm"]
    if (
        not all(isinstance(text, str) and not _CONTROL.search(text) for text in (name, kind))
        or arm not in ARMS
    ):
        raise ValueError("its name, kind or arm")
    approach, retreat = float(entry["approach"]), float(entry["retreat"])
    if not (0.1 <= approach <= 10 and 0.1 <= retreat <= 10):
        raise ValueError("times must be 0.1 to 10 s")
    local = np.tile(RELAXED, (SAMPLES, 1, 1))
    for joint, values in entry["rotations"].items():
        turns = np.array(values, float)
        if joint not in UPPER_BODY or turns.shape != (SAMPLES, 4) or not all(abs(length(turns) - 1) < 0.1):
            raise ValueError(f"{joint!r} must be an upper-body joint with {SAMPLES} unit quaternions")
        local[:, INDEX[joint]] = unit(turns)
    return Example(name, kind, arm, approach, retreat, local)


def is_library(path: Path) -> bool:
    """Keypoint files and gesture schemas are JSON too, so this goes by the format's name."""
    if path.suffix.lower() != ".json" or not path.is_file() or path.stat().st_size > MOST_BYTES:
        return False
    return f'"{FORMAT}"' in read_text(path, "input", MOST_BYTES)

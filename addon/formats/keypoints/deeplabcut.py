"""DeepLabCut's CSV, for one person or several, in 2D or 3D."""

import csv
import re
from itertools import compress
from pathlib import Path

import numpy as np

from ...core.errors import PosebakeError
from ...core.files import written_whole
from ...core.keypoints import BODY
from ...core.take import Take
from ..table import key_of, read_table
from ..text import opening_of
from .detections import Detections, cleaned, frame_numbers
from .export import pixels_and_scores
from .labelled import MOST_NUMBERS
from .layouts import LAYOUTS

_OTHER_WORDS = {
    "foot_index": ("toe", "toes", "bigtoe", "foottip"),
    "ankle": ("foot",),
    "wrist": ("hand",),
    "head": ("forehead", "headtop", "tophead"),
}


def _spellings() -> dict[str, str]:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys((*BODY, *LAYOUTS["halpe_136"])):
        side, part = name.split("_", 1) if name.startswith(("left_", "right_")) else ("", name)
        # The human model of DeepLabCut's zoo numbers the sides, in the order of MPII: right first.
        marks = (side, side[0], "2" if side == "left" else "1") if side else ("",)
        for word in (key_of(part), *_OTHER_WORDS.get(part, ())):
            spellings |= {key: name for mark in marks for key in (mark + word, word + mark)}
    return spellings


def is_deeplabcut(path: Path) -> bool:
    opening = opening_of(path)
    return all(re.search(rf"(?<![a-z]){word}(?![a-z])", opening) for word in ("body ?parts", "coords"))


def _names(labels: list[str]) -> tuple[str, ...]:
    """Ours for the labels that are known; nothing if they are only numbered, and as many as a layout has."""
    spellings, names = _spellings(), dict[str, str]()
    # A wrist is preferred to a hand, and an ankle to a foot.
    for label in sorted(labels, key=lambda label: "hand" in label or "foot" in label):
        if label in spellings and spellings[label] not in names.values():
            names[label] = spellings[label]
    numbered = len({re.sub(r"\d+", "", label) for label in labels}) == 1
    if not names and numbered and len(labels) in map(len, LAYOUTS.values()):
        return ()
    return tuple(names.get(label, "") for label in labels)


def read_deeplabcut(path: Path) -> Detections:
    table = read_table(path, "DeepLabCut file", lambda keys: "coords" in keys)
    width = len(table.header)
    titles = [[*map(key_of, row), *[""] * width] for row in table.titles]
    parts, owners = (
        next((r for r in titles if word in r), [""] * width) for word in ("bodyparts", "individuals")
    )
    if not any(parts):
        raise PosebakeError(f"{table.name} has no bodyparts row.", "Export it again, with its header rows.")
    columns: dict[tuple[str, str, str], int] = {}
    owner = part = ""
    for column, axis in enumerate(map(key_of, table.header)):
        if axis in ("x", "y", "z", "likelihood"):
            owner, part = owners[column] or owner, parts[column] or part  # merged cells are saved blank
            if columns.setdefault((owner, part, axis), column) != column:
                raise PosebakeError(f"{table.name} has {part:.40} {axis} twice.", "Remove one of them.")
    labels = list(dict.fromkeys(part for _, part, _ in columns))
    people = list(dict.fromkeys(owner for owner, _, _ in columns))
    if len(table.rows) * len(people) * len(labels) * 4 > MOST_NUMBERS:
        raise PosebakeError(f"{table.name} spans over {MOST_NUMBERS:,} numbers.", "Split it.")
    axes = ["x", "y", "z", "likelihood"]
    if not any(axis == "z" for *_, axis in columns):
        axes.remove("z")

    values = table.numbers(list(columns.values()))
    points = np.full((len(values), len(people), len(labels), len(axes)), np.nan)
    points[..., -1] = 1
    for series, (owner, part, axis) in zip(values.T, columns, strict=True):
        points[:, people.index(owner), labels.index(part), axes.index(axis)] = series
    others = [column for column in range(width) if column not in columns.values()]
    rows = [re.sub(r"[.,]0+$", "", " ".join(row[c] for c in others).strip()) for row in table.rows]
    numbered = [bool(re.search(r"\d", row)) for row in rows]
    if 2 * sum(numbered) > len(rows):  # the rest are footers, such as a spreadsheet's means
        points, rows = points[numbered], list(compress(rows, numbered))
    numbers = frame_numbers(rows) if len(set(rows)) > 1 else None
    frames = np.array(numbers or range(len(rows)))
    return Detections(
        "DeepLabCut",
        np.repeat(frames, len(people)),
        *cleaned(points.reshape(-1, len(labels), len(axes))),
        np.tile(np.arange(len(people)), len(frames)),
        _names(labels),
        np.unique(frames),
        columns=tuple(labels),
    )


def write_csv(take: Take, path: Path) -> None:
    """In DeepLabCut's layout: three header rows, then x, y and likelihood of each point."""
    table = pixels_and_scores(take, take.names)
    with written_whole(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["scorer", *["posebake"] * 3 * len(take.names)])
        rows.writerow(["bodyparts", *(_as_text(name) for name in take.names for _ in range(3))])
        rows.writerow(["coords", *["x", "y", "likelihood"] * len(take.names)])
        for number, points in enumerate(table):
            rows.writerow([number, *(v for p in points.tolist() for v in (p if p[2] else ("", "", 0)))])


def _as_text(name: str) -> str:
    """Names come from the user's files. None may start a formula, whatever a spreadsheet splits cells at."""
    name = "".join(letter if letter.isprintable() and letter not in ',;"' else "_" for letter in name).strip()
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name

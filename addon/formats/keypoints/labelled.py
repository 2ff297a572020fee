"""Points under a script's own labels, which may be names or only numbers, as what readers give."""

import re
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.keypoints import BODY, FACE, HAND
from ..table import key_of
from .detections import Detections, cleaned
from .landmarks import landmark_of
from .layouts import LAYOUTS
from .trajectories import Trajectories, clock_of, even_frames

MOST_NUMBERS = 60_000_000
_NUMBERED = re.compile(r"(\D{0,40}?)[\W_]*(\d{1,4})(?:[.,]0)?[\W_]*")
_HAND = re.compile(r"(l|r)(?:eft|ight|h|(?:eft|ight)?hand)(?:world)?(?:landmarks?)?$")
_MARKER_STEMS = ("m", "mk", "marker", "unlabeled", "unlabelled")  # a lab numbers its markers in any order
_MESH_POINTS = 468  # of MediaPipe's face
_AFTER_BODY = (42, 468, 478, 510, 520)  # points: both hands, a face with or without irises, or all
_SHOULDERS = {BODY.index(f"{side}_shoulder") for side in HAND}
_EYE_CORNERS = {BODY.index(f"{side}_eye_{corner}") for side in HAND for corner in ("inner", "outer")}


def _part_of(stem: str) -> str:
    """A hand's side, or "face"; or nothing, for the body."""
    key = key_of(stem.rpartition(".")[2] or stem)
    if hand := _HAND.match(key):
        return "left" if hand[1] == "l" else "right"
    return "face" if key.startswith("face") else ""


def part_label(part: str, label: str) -> str:
    """The label of a point that a file lists under a part such as "pose", "left_hand" or "rtmpose.face"."""
    if not (own := _part_of(part)) or key_of(label).startswith(own):
        return label
    return f"face_{label}" if own == "face" else f"{own}_hand_{label}"


def labelled_points(
    labels: list[str], grid: Floats, frames: Floats, seconds: Floats | None, units: str, path: Path
) -> Trajectories | Detections:
    """`grid` is (frames, people, labels, coordinates and a score), with NaN in gaps."""
    if missing := _left_out(labels):
        labels = [*labels, *missing]
        grid = np.pad(grid, [(0, 0), (0, 0), (0, len(missing)), (0, 0)], constant_values=np.nan)
    names, unnamed = _named(labels)
    scores = grid[..., -1]
    # MediaPipe leaves the visibility of hands and faces empty, or at zero.
    scores[...] = np.where((scores > 0).any((0, 1)) & np.isfinite(scores), scores, 1)
    times = None if seconds is None else clock_of(frames, seconds, 0)[1]
    if unnamed:
        others = [n for n, name in enumerate(names) if name and n not in unnamed]
        numbers, rate = even_frames(frames, times)
        table = grid[:, :, [*unnamed, *others]]
        if table.shape[3] == 4 and _third_is_score(table[:, :, : len(unnamed)]):
            table = table[..., :3]
        return Detections(
            "numbered points,",
            np.repeat(numbers, grid.shape[1]),
            *cleaned(table.reshape(-1, *table.shape[2:])),
            np.tile(np.arange(grid.shape[1]), len(grid)),
            tuple(names[n] for n in others),
            numbers,
            rate,
            columns=tuple(labels[n] for n in (*unnamed, *others)),
        )
    if not np.isfinite(grid[..., 0]).any():
        raise PosebakeError(f"No person is in {path}.", "Track footage that shows one.")
    if grid.shape[1] > 1:
        names = [name and f"{person}:{name}" for person in range(grid.shape[1]) for name in names]
    table = grid.reshape(len(grid), -1, grid.shape[3])
    return Trajectories(names, table[..., :-1], frames, times=times, units=units, scores=table[..., -1])


def _left_out(labels: list[str]) -> list[str]:
    """The other labels, where a script kept only some of MediaPipe's numbered body points."""
    found = [_NUMBERED.fullmatch(label) for label in labels]
    stems, numbers = {own[1] for own in found if own}, {int(own[2]) for own in found if own}
    if not all(found) or len(stems) != 1 or key_of(stem := min(stems)) in _MARKER_STEMS or _part_of(stem):
        return []
    # Other trackers' bodies go on from 0 or 1 without a break. Scripts drop the eyes' corners first.
    is_part = numbers >= _SHOULDERS and max(numbers) < len(BODY) and numbers.isdisjoint(_EYE_CORNERS)
    return [f"{stem}{n}" for n in range(len(BODY)) if n not in numbers] if is_part else []


def _third_is_score(body: Floats) -> bool:
    """Whether a bare third number is from 0 to 1, beside pixels or shares of the picture."""
    rows = body[np.isfinite(body).all(-1)]
    if not len(rows) or (rows[:, 3] != 1).any() or not ((rows[:, 2] >= 0) & (rows[:, 2] <= 1)).all():
        return False
    return bool(
        np.median(rows[:, 2]) > 0.3 and (np.median(rows[:, :2]) > 10 or np.abs(rows[:, :2] - 0.5).max() < 0.7)
    )


def _named(labels: list[str]) -> tuple[list[str], list[int]]:
    """Numbered hands and faces get our names. Also the places of a numbered body's points, in their order."""
    series: dict[str, dict[int, int]] = {}
    for place, label in enumerate(labels):
        if found := _NUMBERED.fullmatch(label):
            series.setdefault(key_of(found[1]), {})[int(found[2])] = place
    names, body = list(labels), list[int]()
    for stem, places in series.items():
        part, ordered = _part_of(stem), [places[number] for number in sorted(places)]
        is_whole = max(places) - min(places) == len(places) - 1 and min(places) <= 1
        if stem in _MARKER_STEMS or (part == "face" and not is_whole):
            continue
        if part == "face":
            order = [f"face_{n}" for n in range(len(ordered))] if len(ordered) >= _MESH_POINTS else FACE[:68]
            known = is_whole and len(ordered) in (len(order), len(order) + 2)
            for place, name in zip(ordered, [*order * known, *[""] * len(ordered)], strict=False):
                names[place] = name if name in FACE else ""
        elif is_whole and len(ordered) == len(HAND["left"]) and (part or _is_a_hand(stem, labels)):
            for place, name in zip(ordered, HAND[part or "right"], strict=True):
                names[place] = name
        elif is_whole and not body and len(ordered) in map(len, LAYOUTS.values()):
            body = ordered
        elif is_whole and not body and len(ordered) - len(BODY) in _AFTER_BODY:
            body = ordered[: len(BODY)]  # scripts differ in the order of what follows
    has_names = sum(bool(landmark_of(label)) for label in labels if not _NUMBERED.fullmatch(label)) > 3
    return names, [] if has_names else body


def _is_a_hand(stem: str, labels: list[str]) -> bool:
    """A lone hand does not say which. It is taken for a right one, and Mirror gives the left."""
    return len(labels) == len(HAND["left"]) and stem in ("", "hand", "landmark", "lm", "handlandmark")

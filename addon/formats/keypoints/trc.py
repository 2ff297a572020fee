"""TRC, the marker table of OpenSim, Motion Analysis, Pose2Sim and OpenCap."""

import csv
import re
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from ...core import humanoid, rotations
from ...core.errors import PosebakeError
from ...core.files import written_whole
from ...core.motion import Motion
from ..table import MOST_BYTES, MOST_TITLE_ROWS, Table, is_spare, key_of
from ..text import read_text
from .trajectories import Trajectories, clock_of, frames_of

_NAMES_ROW = re.compile(r"""[\s,;"]{0,20}frame ?#?"? {0,20}?([\t;,| ])[\s"]{0,20}time""", re.IGNORECASE)
_MOST_CELLS = 30_000_000
_AGAIN = "Export it again."


def read_trc(path: Path) -> Trajectories:
    what, lines = f"The TRC file {path}", read_text(path, "TRC file", MOST_BYTES).split("\n")
    starts = (
        (n, found[1]) for n, line in enumerate(lines[:MOST_TITLE_ROWS]) if (found := _NAMES_ROW.match(line))
    )
    place, delimiter = next(starts, (-1, ""))
    if not delimiter:
        raise PosebakeError(f"{what} has no row of marker names that starts with Frame# and Time.", _AGAIN)
    try:
        rows = [(number, _cells(line, delimiter)) for number, line in enumerate(lines, 1)]
    except csv.Error as error:
        raise PosebakeError(f"{what} is not a table ({error}).", _AGAIN) from None
    header = rows[place][1]
    margin = next(column for column, cell in enumerate(header) if cell)
    names = _names(header[margin + 2 :])
    stated = _stated([row for _, row in rows[:place] if any(row)])
    body = [
        (number, row[margin:])
        for number, row in islice(rows, place + 1, None)
        if any(row[margin:]) and row != header and not _is_label_row(row)
    ]
    width, notes = 2 + 3 * len(names), []
    if not names or not body:
        raise PosebakeError(f"{what} has no {'frames' if names else 'markers'}.", _AGAIN)
    if width * len(body) > _MOST_CELLS:
        raise PosebakeError(f"{what} has over {_MOST_CELLS:,} numbers.", "Split it, or export fewer markers.")
    # Unnamed markers may follow the named ones, whether or not the file counts them.
    count = stated.get("nummarkers", "")
    widest = max(width, 2 + 3 * int(count) if re.fullmatch("[0-9]{1,5}", count) else 0)
    for number, row in body:
        if any(row[widest:]) and not is_spare(row, width, 3, delimiter):
            raise PosebakeError(f"{what} has more numbers on line {number} than its markers need.", _AGAIN)
    if any(any(row[width:]) for _, row in body):
        notes.append("The file also has markers without names, which were left out.")
    if len(body) > 1 and lines[-1].strip() and len(body[-1][1]) < min(width, len(body[-2][1])):
        body.pop()  # its last number may have lost digits
        notes.append("The last row is cut short, and was left out.")
    padded = [row + [""] * (width - len(row)) for _, row in body]
    table = Table(what, [], header, padded, [number for number, _ in body])
    values = table.numbers(range(width))
    try:
        rate = float(stated.get("datarate", "").replace(",", "."))
    except ValueError:
        rate = 0.0
    frames = frames_of(values[:, 0])
    rate, times = clock_of(frames, values[:, 1], rate)
    points = np.reshape(values[:, 2:], (len(values), -1, 3))
    return Trajectories(names, points, frames, rate, times, stated.get("units", ""), tuple(notes))


def _names(cells: list[str]) -> list[str]:
    """Names that stand three cells apart keep their places, since a marker among them may have none."""
    places = [place for place, cell in enumerate(cells) if cell]
    if places and all(place % 3 == 0 for place in places):
        return cells[: places[-1] + 1 : 3]
    return [cells[place] for place in places]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " " or delimiter not in line:
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def _is_label_row(row: list[str]) -> bool:
    first = next(cell for cell in row if cell)
    return bool(re.fullmatch(r"x\d*|#.*", first.lower())) or not re.search(r"\d", "".join(row))


def _stated(rows: list[list[str]]) -> dict[str, str]:
    for above, below in pairwise(rows):
        if "datarate" in map(key_of, above):
            filled = [[cell for cell in row if cell] for row in (above, below)]
            keys, values = filled if len(filled[0]) == len(filled[1]) else (above, below)
            return dict(zip(map(key_of, keys), values, strict=False))
    return {}


_Marker = tuple[str, tuple[float, float, float]]  # a joint, and an offset from it in the T pose


def _markers(motion: Motion) -> dict[str, _Marker]:
    sole, origin = float(motion.offsets[humanoid.INDEX["leftToes"], 2]), (0.0, 0.0, 0.0)
    markers: dict[str, _Marker] = {"Hip": ("hips", origin), "Neck": ("neck", origin)}
    markers["Nose"] = ("head", (0, -0.11, 0.04))
    joints = {"Shoulder": "UpperArm", "Elbow": "LowerArm", "Wrist": "Hand"}
    joints |= {"Hip": "UpperLeg", "Knee": "LowerLeg", "Ankle": "Foot"}
    for side in humanoid.SIDES:
        letter, x = side[0].upper(), humanoid.side_sign(side)
        markers |= {letter + name: (side + joint, origin) for name, joint in joints.items()}
        markers |= {
            f"{letter}Eye": ("head", (0.032 * x, -0.09, 0.07)),
            f"{letter}Ear": ("head", (0.075 * x, 0, 0.05)),
            f"{letter}Heel": (f"{side}Foot", (0, 0.05, sole)),
            f"{letter}BigToe": (f"{side}Toes", (0, -0.04, 0)),
            f"{letter}Index": (f"{side}IndexProximal", origin),
            f"{letter}Pinky": (f"{side}LittleProximal", origin),
        }
    return markers


def write_trc(motion: Motion, path: Path) -> None:
    """The motion's joints in metres, Y up, with Pose2Sim's names."""
    if "hips" not in motion.joints:
        raise PosebakeError("No body was found, and a .trc holds a body's joints.", "Write .json or .csv.")
    markers = _markers(motion)
    joints = [humanoid.INDEX[joint] for joint, _ in markers.values()]
    offsets = np.array([offset for _, offset in markers.values()], float)
    points = motion.positions()[:, joints] + rotations.rotate(motion.world_rotations()[:, joints], offsets)
    points = points[..., [0, 2, 1]] * [1, 1, -1]  # Y up
    frames, rate = len(points), f"{motion.rate:.8g}"
    header = [
        "PathFileType\t4\t(X/Y/Z)\tposebake.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{rate}\t{rate}\t{frames}\t{len(markers)}\tm\t{rate}\t1\t{frames}",
        "Frame#\tTime\t" + "\t\t\t".join(markers) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{n}" for n in range(1, len(markers) + 1) for axis in "XYZ"),
        "",
    ]
    table = np.column_stack([np.arange(frames) + 1, motion.times, points.reshape(frames, -1)])
    with written_whole(path) as draft, draft.open("w", encoding="ascii") as file:
        styles = ["%d"] + ["%.6f"] * (table.shape[1] - 1)
        np.savetxt(file, table, styles, "\t", header="\n".join(header), comments="")

"""Finds the inputs in a folder."""

import os
import re
from dataclasses import replace
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.jobs import Job, Progress
from ..formats.readers import OTHER_FOOTAGE, PHOTO, Kind, is_whole_take, kind_of, reader_for
from ..formats.text import opening_of
from .job_file import SUFFIXES
from .plan import MOST_TASKS, Order, stem_of
from .store import STATE

MOST_DEPTH = 8
_FRAME_ID = re.compile(r'"(?:frame|image)_id"\s*:([^,}]*)')  # a file with several is a whole take too
# Job files, bone maps, corrections, reports, libraries, gesture files and comparisons.
_OUR_OWN = re.compile(
    r'"(jobs|input|posebake-[a-z-]+|gestures|characters|corrections|runtime_inputs|robust)"'
    r'|"(hips|left_?(upperleg|upperarm|hip|shoulder))"\s*:\s*"'
    r"|\A.{0,200}(?<![a-z_])input[,;\t\r\n]|\A\W{0,3}time,(hips|spine|neck|head|(left|right)[a-z]+),"
)


def orders_in(folder: Path, defaults: Order, output: Path) -> Job[tuple[list[Order], list[Path]]]:
    """An order for each input in `folder` and below it; and what was passed over as no input."""
    if os.path.realpath(folder) == os.path.realpath(output):
        cause = f"The results would land among the inputs in {folder}."
        raise PosebakeError(cause, "Choose another output folder. It may be inside this one.")
    own = [output, folder, *(path for t in defaults.targets for path in (t.rig, t.map, t.adaptation) if path)]
    seen = set(map(os.path.realpath, own))
    try:
        waiting = _entries(folder)[::-1]
    except OSError as error:
        raise PosebakeError(f"{folder} cannot be read ({error.strerror}).", "Check the path.") from None
    orders, ignored = [], []
    while waiting:
        path = waiting.pop()
        if os.path.realpath(path) in seen:
            continue
        parts, fault = path.relative_to(folder).parts, ""
        yield Progress(f"Looking at {path.name}")
        try:
            if path.is_dir():
                seen.add(os.path.realpath(path))  # links may form a loop
                if (path / STATE).is_dir():  # another batch's results
                    continue
                if not _is_one_take(path, entries := _entries(path)):
                    if len(parts) <= MOST_DEPTH:
                        waiting += entries[::-1]
                    else:
                        ignored.append(path)
                    continue
            elif not _is_input(path):
                ignored.append(path)
                continue
        except OSError as error:
            fault = f"{path} cannot be read ({error.strerror}). Check its permissions."
        orders.append(replace(defaults, input=path, name="_".join([*parts[:-1], stem_of(path)]), fault=fault))
        if len(orders) > MOST_TASKS:
            raise PosebakeError(f"{folder} holds over {MOST_TASKS} inputs.", "Bake its folders one by one.")
    if not orders:
        raise PosebakeError(
            f"{folder} holds nothing to bake.", "Choose a folder of clips, takes or animations."
        )
    return orders, ignored


def _entries(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _is_input(file: Path) -> bool:
    """The table of readers takes any JSON or table for keypoints, so our own are told apart first."""
    if file.suffix.lower() in SUFFIXES and _OUR_OWN.search(opening_of(file)[:4096]):
        return False
    reader = reader_for(file)
    # What only lies beside the takes, such as a lab's force files or a readme, is no failure.
    return reader is not OTHER_FOOTAGE and (
        not reader.advice or file.suffix.lower() in (".json", ".csv", ".tsv")
    )


def _is_one_take(folder: Path, entries: list[Path]) -> bool:
    first = next((opening_of(path) for path in entries if path.suffix.lower() == ".json"), "")
    if any(map(is_whole_take, entries)) or len(set(_FRAME_ID.findall(first))) > 1:
        return False
    numbered = [path for path in entries if any(map(str.isdigit, path.stem))]
    is_sequence = sum(map(PHOTO.recognises, numbered)) > max(len(entries) / 2, 1)
    return is_sequence or kind_of(folder) is not Kind.FOOTAGE

"""Messages are written for the command line. This puts them in the sidebar's terms."""

import os
import re
from collections.abc import Callable, Iterable

from ...core.settings import OPTIONS

WARNING = "Warning: "  # starts such a line of a stored report
_PATH_START = re.compile(r"""(?<![^\s("'])(?:/|[A-Za-z]:[\\/]|\\\\)(?=\S)""")
_FLAG = r"(?<![\w-])--([a-z][a-z-]*)"
# What stands for the flags that are not settings of a bake.
_LABELS = {
    "action": "Action",
    "calibration": "Calibration",
    "corrections": "the Fix panel",
    "map": "the Bone Map panel",
    "source-map": "Source Map",
    "view": "More Views",
    "view-fps": "Rate",
    "view-offset": "Offset",
}
# Advice that only the command line can follow.
_REWORDED = {
    ", or give a map with --map": "",
    ", or with `posebake face-model`": "",
    ", or start Blender with --online-mode": "",
    "Give the rig's own map as --map": "Clear Source Map",
    "Give it as the rig (--rig)": "Import it, and bake onto it",
    "Give a file with a rigged character as --rig": "Choose a file with a rigged character",
    "Choose one with --armature": "Open that file and select one",
    "Raise --timeout, or trim": "Trim",
    "shows the face, or -1": "shows the face, or switch Set Neutral Face off",
    "with From and To": "with Range",
    "a later end, or 0 for the end of the clip": "a later end, or switch Range off",
}
_NUMBER = r"\d+(?:\.\d+)?"
_TIMES = re.compile(rf"\b(Cuts at|cycle is|at|within) ((?:{_NUMBER}(?:, | to ))*{_NUMBER}) s\b")


def without_folders(text: str) -> str:
    """`text` with each path cut to what follows its last existing folder: a sidebar is narrow."""
    for start in reversed([match.start() for match in _PATH_START.finditer(text)]):
        ends = [match.end() for match in re.finditer(r"[\\/](?=\S)", text) if match.start() > start + 2]
        # Folders may have spaces in their names, so only the disk can tell where a path ends.
        if end := next((end for end in reversed(ends) if os.path.isdir(text[start:end])), 0):  # noqa: PTH112
            text = text[:start] + text[end:]
    return text


def without_flags(text: str) -> str:
    """Each flag gives way to the label that it has in the sidebar."""

    def label(flag: re.Match[str]) -> str:
        option = OPTIONS.get(flag[1].replace("-", "_"))
        return option.label if option else _LABELS.get(flag[1], flag[0])

    def aside(flags: re.Match[str]) -> str:
        name = re.findall(_FLAG, flags[1])[0]
        first = "Range" if name == "start" else re.sub(_FLAG, label, f"--{name}")
        return "" if first in text[: flags.start()] else flags[0]  # the sentence has named it already

    for advice, instead in _REWORDED.items():
        text = text.replace(advice, instead)
    return re.sub(_FLAG, label, re.sub(r" \((--[a-z][a-z_, -]+)\)", aside, text))


def in_frames(text: str, of_clip: Callable[[float], int], of_take: Callable[[float], int]) -> str:
    """Moments as scene frames. Cuts and cycles are timed from the take's start, the rest from the clip's."""

    def frames(times: re.Match[str]) -> str:
        frame_of = of_take if times[1] in ("Cuts at", "cycle is") else of_clip
        listed, count = re.subn(_NUMBER, lambda number: str(frame_of(float(number[0]))), times[2])
        return f"{times[1]} frame{'s' * (count > 1)} {listed}"

    return _TIMES.sub(frames, text)


def report_text(summary: str, warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    """A report as a panel stores it: one line for each."""
    return "\n".join([summary, *(WARNING + line.removeprefix(WARNING) for line in warnings), *notes])

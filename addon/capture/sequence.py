"""Numbered pictures as a clip: a folder of them, or a name with # in place of the number."""

import re
from pathlib import Path

import numpy as np

from ..core.errors import PosebakeError
from ..formats.readers import PHOTO

ASSUMED_RATE, MOST_PICTURES = 30.0, 500_000
_LONGEST_GAP = 30  # frames: numbers further apart than this are labels or clock times, not a count
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)")


def is_sequence(path: Path) -> bool:
    """Whether `path` stands for several pictures. Never raises."""
    try:
        return path.is_dir() or ("#" in path.stem and _is_picture(path) and not path.exists())
    except OSError:
        return False


def sequence_with(picture: Path) -> Path:
    """The path for the sequence that `picture` is a part of. Reads nothing, so a panel may call it."""
    return picture.with_name(_pattern(picture))


def pictures_of(path: Path) -> list[Path]:
    """In the order of their numbers. A stray picture, such as a thumbnail, is left out."""
    folder = path if path.is_dir() else path.parent
    try:
        files = [file for file in folder.iterdir() if _is_picture(file) and file.is_file()]
    except OSError as error:
        raise PosebakeError(f"{folder} cannot be read ({error.strerror}).", "Check the path.") from None
    series: dict[str, list[Path]] = {}
    for file in files:
        series.setdefault(_pattern(file).lower(), []).append(file)
    if path != folder:
        files = series.get(re.sub("#+", "#", path.name).lower(), [])
    elif long := sorted((s for s in series.values() if len(s) > 1), key=len, reverse=True):
        if len(long) > 1 and len(long[1]) > 0.1 * len(long[0]):
            first, second = (_pattern(s[0]) for s in long[:2])
            cause = f"{folder} holds several image sequences, such as {first} and {second}."
            raise PosebakeError(cause, f"Choose one, as in {folder / first}")
        files = long[0]
    if not files:
        remedy = "Choose a clip, or a folder of numbered .png or .jpg files."
        raise PosebakeError(f"{path} is not a file, and holds no pictures.", remedy)
    if len(files) > MOST_PICTURES:
        raise PosebakeError(f"{path} holds over {MOST_PICTURES} pictures.", "Split the folder.")
    return sorted(files, key=_natural)


def frame_numbers(pictures: list[Path]) -> tuple[int, ...]:
    """Each picture's frame, from 0. A missing picture leaves a gap, so that the rest keep their time."""
    found = [_NUMBERED.fullmatch(picture.stem) for picture in pictures]
    steps = np.diff([int(match[2]) if match else 0 for match in found])
    if not len(steps) or steps.min() <= 0 or (steps % steps.min()).any():
        return tuple(range(len(pictures)))
    steps //= steps.min()
    return (0, *np.cumsum(np.where(steps > _LONGEST_GAP, 1, steps)).tolist())


def _is_picture(path: Path) -> bool:
    return PHOTO.recognises(path) and not path.name.startswith(".")


def _pattern(picture: Path) -> str:
    match = _NUMBERED.fullmatch(picture.stem)
    return f"{match[1]}#{match[3]}{picture.suffix}" if match else picture.name


def _natural(picture: Path) -> list[str | int]:
    parts = re.split("([0-9]+)", picture.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]

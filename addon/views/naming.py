"""What each view is called, and which camera of a calibration is its own."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

_TAGGED = re.compile(r"(?:cam(?:era)?|port|view)[-_ ]?(\d{1,9}|[a-z](?![a-z]))")
_LAST = re.compile(r"(?:^|[-_ ])(\d{1,2}|[a-z])$")


def view_names(paths: Sequence[Path]) -> list[str]:
    """As short as tells them apart: two phones often give their clips one name."""
    parts = [path.resolve().parts if not path.name else path.absolute().parts for path in paths]
    names = []
    for own in parts:
        others = [other for other in parts if other != own]
        depth = next(n for n in range(1, len(own) + 1) if all(other[-n:] != own[-n:] for other in others))
        names.append("/".join(own[-depth:]))
    return names


def cameras_by_name(paths: Sequence[Path], names: Sequence[str]) -> dict[int, int]:
    """The place in `names` for each path that has a camera of its own, by the surest sign that works."""
    best: dict[int, int] = {}
    for texts in ([path.stem for path in paths], [path.absolute().parent.name for path in paths]):
        for alike in _SIGNS:
            fitting = [[n for n, name in enumerate(names) if alike(text, name)] for text in texts]
            found = {n: own[0] for n, own in enumerate(fitting) if len(own) == 1 and fitting.count(own) == 1}
            best = max(best, found, key=len)
    return best


def _words(text: str) -> str:
    """In lower case, with no leading zeros, and one space around each word and number."""
    words = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", text).casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "


def _tag(text: str) -> str:
    """The number or letter of a camera, as in cam01, port_1, trial-camA and left_2."""
    found = _TAGGED.findall(text.casefold()) or _LAST.findall(text.casefold())
    return _words(found[-1]) if found else ""


_SIGNS: tuple[Callable[[str, str], bool], ...] = (
    lambda text, name: bool(_words(name).strip()) and _words(text) == _words(name),
    lambda text, name: bool(_tag(text)) and _tag(text) == _tag(name),
    lambda text, name: len(name) > 2 and _words(name) in _words(text),
)

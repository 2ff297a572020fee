"""What an action keeps of its bake, so that it can be corrected after undo and in a reopened file.

The arrays are custom properties of hidden text blocks that the action points to. On the action itself,
exporters and panels would copy them out as they do any custom property.
"""

from collections import OrderedDict
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import PosebakeError
from ...formats.corrections_file import CorrectionList, corrections_text
from ...reconstruct.edits.basis import Basis
from ..baked import Baked
from ..packing import packed, unpacked
from .lists import kept_list, new_token, parsed
from .playing import PROPERTY

VERSION = 1
_MOST_CACHED = 12
# By token. A block is never changed once written, so what undo brings back is found under its own token.
_cache: OrderedDict[str, Any] = OrderedDict()


def _cached(token: str, value: Any) -> Any:
    _cache[token] = value
    _cache.move_to_end(token)
    while len(_cache) > _MOST_CACHED:
        _cache.popitem(last=False)
    return value


def _new_block(value: Any) -> bpy.types.Text:
    block, (text, arrays) = bpy.data.texts.new(".Posebake"), packed(value)
    block.use_fake_user = False  # it goes when its action does
    block["token"], block["structure"] = new_token(), text
    for number, array in enumerate(arrays):
        if len(array):
            block[str(number)] = array
    _cached(block["token"], value)
    return block


def _value_of(block: bpy.types.Text) -> Any:
    if (token := block["token"]) in _cache:
        return _cached(token, _cache[token])
    return _cached(token, unpacked(block["structure"], lambda number: memoryview(block[str(number)])))


class Record:
    """That of an action which has one. Do not hold it across an undo step."""

    def __init__(self, action: bpy.types.Action) -> None:
        self.action, self._stored = action, action[PROPERTY]
        if self._stored.get("version", 0) > VERSION:
            raise PosebakeError(f"{action.name} was baked by a newer Posebake.", "Update Posebake.")

    @staticmethod
    def create(
        action: bpy.types.Action, baked: Baked, key: str, name: str, path: Path | None, first: int
    ) -> None:
        basis = baked.basis
        of_basis = {name: getattr(basis, name) for name in ("start", "end", "speed", "take", "views")}
        of_bake = {name: getattr(baked, name) for name in ("settings", "doubts", "rate", "rows", "shift")}
        action[PROPERTY] = {
            "version": VERSION,
            "key": key,
            "name": name,
            "path": str(path.absolute()) if path else "",
            "baked_with": corrections_text(CorrectionList(baked.baked_with.entries)),
            "take": _new_block((of_basis, of_bake)),
        }
        Record(action).store(baked, first)

    @property
    def key(self) -> str:
        return str(self._stored["key"])

    @property
    def name(self) -> str:
        return str(self._stored["name"])

    @property
    def path(self) -> Path | None:
        return Path(self._stored["path"]) if self._stored["path"] else None

    @property
    def bake_token(self) -> str:
        """Stays the same through corrections."""
        return str(self._stored["take"]["token"])

    @property
    def token(self) -> str:
        """Changes with each correction."""
        return str(self._stored["token"])

    @property
    def applied(self) -> CorrectionList:
        return parsed(self._stored["applied"])

    @property
    def listed(self) -> CorrectionList:
        """Its clip's corrections. They may have been changed on another action, and not be applied here."""
        return kept_list(self.key) or self.applied

    @property
    def first_frame(self) -> int:
        """In the action's own time. It follows if all of the keys are moved."""
        first, last = self.action.curve_frame_range
        is_whole = abs(last - first - (self.baked.rows - 1)) < 0.01 and self.baked.rows > 1
        return round(first) if is_whole else int(self._stored["first_frame"])

    @property
    def baked(self) -> Baked:
        try:
            if self.token in _cache:
                return _cached(self.token, _cache[self.token])
            of_basis, of_bake = _value_of(self._stored["take"])
            motion, others, mended = (
                _value_of(self._stored[name]) for name in ("motion", "others", "mended")
            )
            basis = Basis(**of_basis, motion=motion, others=others, corrections=self.applied)
            baked_with = parsed(self._stored["baked_with"])
            return _cached(self.token, Baked(basis, **of_bake, baked_with=baked_with, mended=mended))
        except (KeyError, TypeError, ValueError, AttributeError):
            raise PosebakeError(f"What {self.action.name} kept of its clip is lost.", "Bake again.") from None

    def store(self, baked: Baked, first_frame: int) -> None:
        stored, basis = self._stored, baked.basis
        stored["first_frame"] = first_frame
        for name, value in (("motion", basis.motion), ("others", basis.others), ("mended", baked.mended)):
            old = stored.get(name)
            if old and _value_of(old) is value:
                continue
            stored[name] = _new_block(value)
            if old and not old.users and not old.library:  # a copy of the action may still need it
                _cache.pop(old["token"], None)
                bpy.data.texts.remove(old)
        _cache.pop(stored.get("token", ""), None)
        stored["applied"], stored["token"] = (
            corrections_text(CorrectionList(basis.corrections.entries)),
            new_token(),
        )
        _cached(stored["token"], baked)

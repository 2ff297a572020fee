"""Tells by content whether files have changed."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..capture.sequence import is_sequence, pictures_of
from ..core.errors import PosebakeError
from ..core.jobs import Job, Progress

_BLOCK = 16 << 20


def digest_of_data(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def digest_of(path: Path) -> Job[str]:
    """Of a file, folder or image sequence. Empty if it cannot be read: the bake then tells why."""
    digest = hashlib.sha256()
    try:
        if not (path.is_file() or is_sequence(path)):
            return ""
        for file in _files_of(path):
            if file != path:
                digest.update(os.fsencode(f"{os.path.relpath(file, path)}\0{file.stat().st_size}\0"))
            with file.open("rb") as stream:
                while len(block := stream.read(_BLOCK)) == _BLOCK:
                    digest.update(block)
                    yield Progress(f"Checking {path.name}")
                digest.update(block)
    except (OSError, PosebakeError):
        return ""
    return digest.hexdigest()


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("[!.]*") if file.is_file())
    if is_sequence(path):
        return pictures_of(path)
    files = [path]
    if path.suffix.lower() == ".gltf":  # its keys and meshes may lie beside it
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            data = json.loads(path.read_bytes())
            links = [item.get("uri", "data:") for item in data["buffers"] + data.get("images", [])]
            files += [path.parent / unquote(link) for link in links if not link.startswith("data:")]
    return [file for file in files if file.is_file()]


class Digests:
    """Reads each input once, however many bakes use it."""

    def __init__(self) -> None:
        self._known: dict[Path, str] = {}

    def of(self, *paths: Path | None) -> Job[list[str]]:
        for path in paths:
            if path and path not in self._known:
                self._known[path] = yield from digest_of(path)
        return [self._known[path] if path else "none" for path in paths]

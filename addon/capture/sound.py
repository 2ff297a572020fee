"""Time offsets between clips, from their sound. A second Blender decodes it, since OpenCV cannot."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..core.host import blender_program
from ..core.jobs import Job, Progress
from ..core.other_blender import other_blender
from ..core.scratch import temporary_folder
from ..formats.readers import VIDEO
from .metadata import lacks_sound


def heard_offsets(main: Path, others: Sequence[Path]) -> Job[dict[Path, float]]:
    """For the clips whose sound clearly matches: the second in each at which `main` starts.

    The sound is only a hint, so whatever keeps it from being read gives no offset.
    """
    others = [path for path in others if _may_have_sound(path)]
    if not others or not _may_have_sound(main):
        return {}
    request = {"main": str(main.absolute()), "others": [str(path.absolute()) for path in others]}
    with suppress(OSError, ValueError), temporary_folder() as folder:
        with other_blender(blender_program(), "capture.blender.listener", folder, request) as process:
            while process.poll() is None:
                yield Progress("Matching the sound")
        offsets = json.loads((folder / "result").read_text())
        return {path: offset for path, offset in zip(others, offsets, strict=False) if offset is not None}
    return {}


def _may_have_sound(path: Path) -> bool:
    return VIDEO.recognises(path) and path.suffix.lower() != ".gif" and not lacks_sound(path)

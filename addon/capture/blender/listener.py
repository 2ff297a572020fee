"""Decodes and matches the sound of clips, in a Blender that does nothing else. See `capture.sound`."""

import importlib
import json
from pathlib import Path
from typing import Any

import bpy  # noqa: F401 (the bpy module provides `aud` only once it is loaded)
import numpy as np

from ...core.arrays import Floats
from ..onsets import SAMPLE_RATE, offset_between, onsets_of

_LONGEST_SECONDS = 20 * 60  # of each clip, from its start


def answer(request: dict[str, Any], folder: Path) -> None:
    main, offsets = onsets_of(_samples(request["main"])), []
    for path in request["others"] if len(main) else ():
        offsets.append(offset_between(main, onsets_of(_samples(path))))
        (folder / "result").write_text(json.dumps(offsets))  # after each: a damaged track can end Blender


def _samples(path: str) -> Floats:
    aud = importlib.import_module("aud")
    sound = aud.Sound(path)
    try:
        sound.specs  # noqa: B018 (raises for a clip with no sound, where `data` would abort the process)
    except aud.error:
        return np.zeros(0)
    samples: Floats = sound.limit(0, _LONGEST_SECONDS).rechannel(1).resample(SAMPLE_RATE).data()[:, 0]
    return samples

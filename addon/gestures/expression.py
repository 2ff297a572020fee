"""The face's parameters, as mixes of the tracker's channels."""

from ..core.arrays import Floats
from ..core.take import Take


def _mixes() -> dict[str, dict[str, float]]:
    mixes = {
        "smile.intensity": {"mouthSmileLeft": 0.5, "mouthSmileRight": 0.5},
        "eye.squint": {"eyeSquintLeft": 0.5, "eyeSquintRight": 0.5},
        "jaw.open": {"jawOpen": 1.0},
    }
    for side, leftward in (("Left", 30.0), ("Right", -30.0)):
        name = side.lower()
        mixes[f"brow_{name}.y"] = {"browInnerUp": 0.5, f"browOuterUp{side}": 0.5, f"browDown{side}": -1}
        # MediaPipe's own cheek channels stay near zero; the mouth's corner is what lifts a cheek.
        mixes[f"cheek_{name}.y"] = {f"cheekSquint{side}": 0.7, f"mouthSmile{side}": 0.3}
        mixes[f"pupil_{name}.x"] = {f"eyeLookOut{side}": leftward, f"eyeLookIn{side}": -leftward}
        mixes[f"pupil_{name}.y"] = {f"eyeLookDown{side}": 22, f"eyeLookUp{side}": -22}
    return mixes


MIXES = _mixes()


def expressions_of(take: Take) -> dict[str, Floats]:
    """Each parameter whose channels the take has, for each of its frames."""
    return {
        key: take.face[:, [take.face_names.index(name) for name in mix]] @ list(mix.values())
        for key, mix in MIXES.items()
        if mix.keys() <= set(take.face_names)
    }

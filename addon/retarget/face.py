"""Expression channels to a rig's shape keys: by its face map, by ARKit's names, or by VRM's presets."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats
from ..core.keypoints import FACE_CHANNELS
from ..core.motion import Motion
from ..core.rig import Rig

_Mix = dict[str, float]


def _both(channel: str, weight: float) -> _Mix:
    return {f"{channel}Left": weight / 2, f"{channel}Right": weight / 2}


# Each preset's names in VRM 1, VRM 0 and VRoid, and the mix of channels that it follows.
_PRESETS: dict[str, _Mix] = {
    "aa a mtha": {"jawOpen": 1.2, "mouthFunnel": -0.8, "mouthPucker": -0.5},
    "ih i mthi": _both("mouthStretch", 1.0) | {"jawOpen": -0.6},
    "ou u mthu": {"mouthPucker": 1.0, "mouthFunnel": -0.5},
    "ee e mthe": _both("mouthLowerDown", 0.6) | {"jawOpen": -0.3, "mouthFunnel": -0.6},
    "oh o mtho": {"mouthFunnel": 1.3},
    "happy joy mthjoy": _both("mouthSmile", 0.8),
    "angry brwangry": _both("browDown", 1.0),
    "sad sorrow mthsorrow": _both("mouthFrown", 1.2),
    "surprised brwsurprised": {"browInnerUp": 0.5} | _both("browOuterUp", 0.5),
    "blinkleft eyecloseleft": {"eyeBlinkLeft": 1.0},
    "blinkright eyecloseright": {"eyeBlinkRight": 1.0},
    "blink eyeclose": _both("eyeBlink", 1.0),
    "lookup": _both("eyeLookUp", 1.0),
    "lookdown": _both("eyeLookDown", 1.0),
    "lookleft": {"eyeLookOutLeft": 0.5, "eyeLookInRight": 0.5},
    "lookright": {"eyeLookInLeft": 0.5, "eyeLookOutRight": 0.5},
}
_SIDE_WORDS = {"l": "left", "left": "left", "r": "right", "right": "right"}


def _spellings(name: str) -> list[str]:
    """The name in one case with its side last; then the same without each leading word, such as a mesh's."""
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]
    side = "".join(_SIDE_WORDS[word] for word in words if word in _SIDE_WORDS)
    words = [word for word in words if word not in _SIDE_WORDS]
    return ["".join(words[first:]) + side for first in range(len(words))]


_CHANNELS = {name.lower(): name for name in FACE_CHANNELS}
_CHANNELS |= {re.sub("(l)eft$|(r)ight$", r"\1\2", key): name for key, name in _CHANNELS.items()}
_PRESET_MIXES = {name: mix for names, mix in _PRESETS.items() for name in names.split()}


def channel_of(shape_key: str) -> str:
    """The ARKit channel that a shape key's name stands for; empty if none."""
    return next((_CHANNELS[spelling] for spelling in _spellings(shape_key) if spelling in _CHANNELS), "")


def _preset_of(shape_key: str) -> _Mix:
    # Only known prefixes are dropped: "Body_A" is no vowel.
    bare = re.sub(r"^(.*\bfcl_|.*_fcl_|vrc\.(v_)?|viseme_)", "", shape_key, flags=re.IGNORECASE)
    return {} if re.search(r"\d", bare) else _PRESET_MIXES.get("".join(_spellings(bare)[:1]), {})


def shape_key_mixes(shape_keys: Iterable[str]) -> dict[str, _Mix]:
    """Each shape key that can be driven, and from which channels. No expression is applied twice."""
    names = list(shape_keys)
    mixes = {name: {channel: 1.0} for name in names if (channel := channel_of(name))}
    taken = {channel for mix in mixes.values() for channel in mix}
    presets = {name: mix for name in names if name not in mixes and (mix := _preset_of(name))}
    # One eye each before both at once.
    for size in (1, 99):
        chosen = {
            n: m for n, m in presets.items() if len(m) <= size and taken.isdisjoint(c for c in m if m[c] > 0)
        }
        taken |= {channel for mix in chosen.values() for channel in mix if channel.startswith("eyeBlink")}
        mixes |= chosen
    return mixes


def mixes_of(rig: Rig) -> dict[str, _Mix]:
    """`shape_key_mixes`, but a shape key that is in the rig's face map follows that alone."""
    mapped: dict[str, _Mix] = {}
    for link in rig.adaptation.face:
        mapped.setdefault(link.shape_key, {})[link.channel] = link.strength
    return shape_key_mixes(name for name in rig.shape_keys if name not in mapped) | mapped


def mixed(face: dict[str, Floats], mix: _Mix) -> Floats:
    """(T,) from 0 to 1. Channels that the face lacks count as 0."""
    return np.clip(np.sum([values * mix.get(channel, 0) for channel, values in face.items()], 0), 0, 1)


def face_on(motion: Motion, rig: Rig) -> tuple[Motion, dict[str, Floats]]:
    """The motion to pose the bones by, and each shape key's values.

    Where a rig has both a bone and a shape key for the jaw or the gaze, each does half.
    """
    mixes = {n: m for n, m in mixes_of(rig).items() if motion.face.keys() & m.keys()}
    driven = {channel for mix in mixes.values() for channel in mix if mix[channel] > 0}
    face, turns = dict(motion.face), motion.rotations
    for joints, prefix in ((["jaw"], "jawOpen"), (["leftEye", "rightEye"], "eyeLook")):
        shared = [channel for channel in driven & face.keys() if channel.startswith(prefix)]
        if shared and set(joints) <= motion.joints & rig.mapped.keys():
            face |= {channel: face[channel] / 2 for channel in shared}
            rows, turns = [humanoid.INDEX[joint] for joint in joints], turns.copy()
            turns[:, rows] = rotations.scaled(turns[:, rows], 0.5)
    return replace(motion, rotations=turns), {name: mixed(face, mix) for name, mix in mixes.items()}

"""Which joint each sensor is on."""

import re

from ...core import humanoid
from ...core.errors import PosebakeError
from ...core.streams import Stream

_WORDS = {
    "hips": "pelvis hips hip sacrum waist root",
    "spine": "lumbar lowerback abdomen l5",
    "chest": "chest",
    "upperChest": "upperchest torso trunk sternum thorax upperback back spine t8",
    "neck": "neck",
    "head": "head skull forehead",
    "Shoulder": "shoulder scapula clavicle",
    "UpperArm": "upperarm humerus arm uarm",
    "LowerArm": "lowerarm forearm radius ulna wrist farm",
    "Hand": "hand palm",
    "UpperLeg": "upperleg femur thigh upleg",
    "LowerLeg": "lowerleg tibia shank shin calf leg",
    "Foot": "foot calcn calcaneus talus heel",
    "Toes": "toes toe",
}
_PARTS = {word: part for part, words in _WORDS.items() for word in words.split()}
_SIDES = {"left": "left", "right": "right", "l": "left", "r": "right"}


def joint_named(name: str) -> str:
    """The joint that a name such as femur_r_imu, LTibia or "Right Upper Arm" means, or nothing."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)]
    sides = {_SIDES[word] for word in words if word in _SIDES}
    spans = ["".join(words[i : i + size]) for size in (3, 2, 1) for i in range(len(words) - size + 1)]
    for span in spans:
        if (part := _PARTS.get(span, "")) in humanoid.INDEX:
            return part
        if part and len(sides) == 1:
            return sides.pop() + part
        for mark, side in _SIDES.items():
            for rest in (span.removeprefix(mark), span.removesuffix(mark)):
                if not part and rest != span and side + _PARTS.get(rest, "") in humanoid.INDEX:
                    return side + _PARTS[rest]
    return ""


def assign(streams: list[Stream], given: dict[str, str] | None) -> dict[str, Stream]:
    """Joint to stream. A map of joint to sensor decides for the sensors and joints that it names."""
    listed = ", ".join(stream.name[:60] for stream in streams)
    found: dict[str, Stream] = {}
    for joint, name in (given or {}).items():
        spellings = (name.lower(), re.sub(r"(_\d{8}_\d{6}(_\d+)?)?(\.csv|\.txt)?$", "", name.lower()))
        matches = [s for s in streams if s.name.lower() in spellings] or [
            s for s in streams if s.tag.lower() == name.lower()
        ]
        if len(matches) != 1:
            raise PosebakeError(f"The map gives {joint} the sensor {name!r:.60}.", f"Choose from {listed}.")
        if any(matches[0] is other for other in found.values()):
            raise PosebakeError(f"The map uses the sensor {name!r:.60} twice.", "Give it to one joint.")
        found[joint] = matches[0]
    guesses = [(joint_named(s.name) or joint_named(s.tag), s) for s in streams]
    # A lone "spine" sensor stands for the whole trunk, but gives way to one that is higher up.
    for joint, stream in sorted(guesses, key=lambda guess: "spine" in guess[1].name.lower()):
        place = "spine" if joint in found and "spine" in stream.name.lower() else joint
        if place and not any(stream is other for other in found.values()):
            found.setdefault(place, stream)
    if not found:
        remedy = 'Give a map such as {"hips": "name"} as --source-map, or in the Sensors panel.'
        raise PosebakeError(f"No sensor is named after a part of the body ({listed}).", remedy)
    return found

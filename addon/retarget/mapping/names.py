"""What a bone's name says, whichever convention it follows."""

import re
import unicodedata
from dataclasses import dataclass

# MMD's names, longest first.
_JAPANESE = {
    "全ての親": "root", "センター": "center", "グルーブ": "groove", "キャンセル": "helper",
    "下半身": "pelvis", "上半身": "spine", "ダミー": "helper", "人差指": "index", "つま先": "toe",
    "足先": "toe", "足首": "ankle", "手首": "wrist", "親指": "thumb", "人指": "index", "中指": "middle",
    "薬指": "ring", "小指": "little", "ひじ": "elbow", "ひざ": "knee", "あご": "jaw", "両目": "helper",
    "肘": "elbow", "膝": "knee", "顎": "jaw", "首": "neck", "頭": "head", "目": "eye", "肩": "shoulder",
    "腕": "arm", "足": "leg", "腰": "waist", "捩": "twist", "先": "end", "左": "left", "右": "right",
}  # fmt: skip
_SIDES = {
    "left": "left",
    "l": "left",
    "lf": "left",
    "lft": "left",
    "right": "right",
    "r": "right",
    "rt": "right",
}
_ROLES = {
    "hips": "hips pelvis",
    "hip": "hip",
    "neck": "neck lowerneck",
    "head": "head",
    "jaw": "jaw lowerjaw jawroot mjaw",
    "eye": "eye faceeye eyeball",
    "collar": "clavicle collar collarbone clav",
    "shoulder": "shoulder",
    "upperarm": "upperarm uparm armupper shldr humerus bicep",
    "arm": "arm",
    "forearm": "forearm lowerarm lowarm loarm armlower elbow radius",
    "hand": "hand wrist",
    "thigh": "thigh upleg upperleg legupper femur",
    "leg": "leg",
    "shin": "shin calf knee lowerleg lowleg loleg leglower tibia",
    "foot": "foot ankle",
    "toes": "toe toes toebase ball",
    "Thumb": "thumb",
    "Index": "index pointer",
    "Middle": "middle mid",
    "Ring": "ring third",
    "Little": "little pinky pinkie",
    "finger": "finger",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FINGERS = ("Thumb", "Index", "Middle", "Ring", "Little")
TWIST_WORDS = frozenset({"twist", "roll", "tw"})
_HELPER_WORDS = TWIST_WORDS | {
    "ik", "pole", "target", "end", "nub", "leaf", "tip", "top", "helper", "share", "ctrl", "control", "mch",
    "vis", "tweak", "slot", "attach", "socket", "prop", "sec", "corrective", "correctiveroot", "jiggle",
    "hair", "tail", "wing", "hind", "brow", "eyebrow", "lid", "lash", "shadow", "dummy", "connector",
}  # fmt: skip
_PALM_WORDS = frozenset({"metacarpal", "carpal", "in", "palm"})


@dataclass(frozen=True)
class Reading:
    words: tuple[str, ...]
    side: str  # "left", "right" or ""
    role: str  # a key of _ROLES, or ""
    extra: int  # words that the role does not explain; fewer is a plainer name

    @property
    def is_helper(self) -> bool:
        return not _HELPER_WORDS.isdisjoint(self.words)


def _words(name: str) -> list[str]:
    name = unicodedata.normalize("NFKC", re.split(r"[:|]", name)[-1])
    for japanese, english in _JAPANESE.items():
        name = name.replace(japanese, f" {english} ")
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)]
    return [part for word in words for part in _unglued(word)]


def _unglued(word: str) -> list[str]:
    """Names in one case run their words together: lefthandindex, rfemur, thighl, forearmtwist."""
    if word in _ROLE_OF or word in _HELPER_WORDS:
        return [word]
    for start in ("mixamorig", "left", "right", "hand", "l", "r"):
        rest = word.removeprefix(start)
        if rest and rest != word and (len(start) > 1 or rest in _ROLE_OF):
            return [start, *_unglued(rest)]
    for end in ("left", "right", "twist", "roll", "finger", "l", "r"):
        rest = word.removesuffix(end)
        if rest and rest != word and (len(end) > 1 or rest in _ROLE_OF):
            return [*_unglued(rest), end]
    return [word]


def read_names(names: list[str]) -> list[Reading]:
    """Without a prefix that nearly all share, such as the character's name, whatever its words mean."""
    bare = [re.split(r"[:|]", name)[-1] for name in names]
    odd = len(bare) // 10
    ends = "\n".join(sorted(bare)[n] for n in (odd, -1 - odd)) if bare else ""
    shared = re.match(r"(.*[ _.-]).*\n\1", ends)
    if shared:
        readings = [read_name(name.removeprefix(shared[1])) for name in bare]
        # On a rig of one limb, what they share may be the side.
        if {"left", "right"} <= {reading.side for reading in readings}:
            return readings
    return [read_name(name) for name in bare]


def read_name(name: str) -> Reading:
    words = _words(name)
    # MakeHuman's BVH bridges the gap to a joint with a bone of the joint's own name, such as __UpLeg_L.
    words += ["connector"] * name.startswith("__")
    sides = [word for word in words if word in _SIDES]
    side = _SIDES[max(sides, key=len)] if sides else ""
    plain = [word for word in words if word not in _SIDES and not word.isdigit()]
    matches = [
        (_ROLE_OF[joined], size)
        for size in (2, 1)
        for first in range(len(plain) - size + 1)
        if (joined := "".join(plain[first : first + size])) in _ROLE_OF
    ]
    # LeftHandIndex1 is a finger, and lBigToe or L_MidToe1 a toe.
    matches.sort(key=lambda match: (match[0] != "toes", match[0] not in _FINGERS, match[0] != "finger"))
    role, size = matches[0] if matches else ("", 0)
    if role in _FINGERS[1:] and not _PALM_WORDS.isdisjoint(words):
        role = ""
    return Reading(tuple(words), side, role, len(plain) - size)

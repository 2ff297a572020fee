"""What trackers and marker sets call the landmarks of a body."""

import re
from collections.abc import Sequence
from itertools import product

from ...core.humanoid import FINGERS, SIDES
from ...core.keypoints import BODY, FACE, HAND
from ..table import key_of

# Spellings without their side, the best first. A plain name such as "knee" is a joint's centre for a
# tracker, but a marker on its outer side in a set of skin markers.
_SIDED = {
    "shoulder_centre": "sjc shjc gh ghjc shoulderjc shouldercenter shouldercentre shoulderjointcenter",
    "shoulder": "shoulder",
    "acromion": "sho saj sae acr ac acromion acromium acrom caj shouldertop shoulderstudy sat sh",
    "elbow_centre": "ejc elbowjc elbowcenter elbowcentre elbowjointcenter",
    "elbow": "elbow",
    "elbow_outer": "elb hle elbowlat latelbow lelbow lelbowstudy elbowout lel lelb lep elbl elbowlateral",
    "elbow_inner": "hme elbowmed medelbow melbow melbowstudy elbowin mel melb mep elbm elbowmedial",
    "wrist_centre": "wjc wristjc wristcenter wristcentre wristjointcenter",
    "wrist": "wrist wristpose wri wr",
    "wrist_outer": "wra rsp wristradius wristlat lwrist lwriststudy wristin faradius radius rad iwr wrr",
    "wrist_inner": "wrb usp uhe wristulna wristmed mwrist mwriststudy wristout faulna ulna uln owr wru",
    "hip_centre": "hjc hjcstudy hjcreg hipjc hipcenter hipcentre hipjointcenter fep",
    "hip": "hip",
    "trochanter": "ftc gt gtr gtro tro troc troch trochanter greatertrochanter",
    "pelvis_front": "asis asi ias asisstudy fwt waistfront",
    "pelvis_back": "psis psi ips psisstudy bwt waistback",
    "knee_centre": "kjc kneejc kneecenter kneecentre kneejointcenter",
    "knee": "knee",
    "knee_outer": "kne fle kneelat latknee lknee kneestudy kneeout lfc lfe lkn le kneelateral lateralknee",
    "knee_inner": "knm mkne kned fme kneemed medknee mknee mkneestudy kneein mfc mfe mkn me kneemedial",
    "ankle_centre": "ajc anklejc anklecenter anklecentre anklejointcenter",
    "ankle": "ankle",
    "ankle_outer": "ank fal anklelat latankle lankle anklestudy ankleout lmal lm lma anklelateral latmal",
    "ankle_inner": "med mank anm tam anklemed medankle mankle manklestudy anklein mmal mm mma anklemedial",
    "heel": "heel hee fcc calc calcstudy cal ca heelback calcaneus",
    "toe": "footindex toe toestudy fm2 mt2 2meta sm forefoot2 toebase toes toetip",
    "toe_inner": "bigtoe fm1 mt1 1meta meta1 toemed toein fmh fm forefootin",
    "toe_outer": "smalltoe fm5 mt5 5meta meta5 5metastudy toelat toeout vmh vm forefoot5 forefootout",
    "foot": "foot",
    "index": "index hm2 mcp2 mc2 fin finger handin hand2 ihand",
    "pinky": "pinky hm5 mcp5 mc5 handout ohand",
    "thumb": "thumb",
    "ear": "ear",
    "eye": "eye",
    "eye_inner": "eyeinner",
    "eye_outer": "eyeouter",
    "mouth": "mouth",
    "head_front": "fhd hdf ah headfront",
    "head_back": "bhd hdb ph headback",
    "head_side": "head temple",
    # Skeletons name a joint after the bone that starts there.
    "thigh_bone": "upleg upperleg",
    "shin_bone": "leg lowerleg",
    "arm_bone": "arm upperarm",
    "forearm_bone": "forearm lowerarm",
    "hand_bone": "hand",
}
# Markers on a segment, and what tells those of one cluster apart.
_CLUSTERS = {"thigh": "thigh thi th femur", "shin": "shank shin tib tibia sk sh calf"}
_PLACES = (
    "1 2 3 4 5 6 upper lower front rear top bottom prox dist ant post sup inf lat med a p ap ad pa pp "
    "antsup antinf postsup postinf"
)
_MIDDLE = {
    "nose": "nose nosetip",
    "head": "headtop tophead head vertex",
    "forehead": "headfront fronthead forehead sgl glabella",
    "sacrum": "sacr sacrum vsacral sacral midpsis",
    "neck_back": "c7 cv7 c7study",
    "neck_front": "clav snj sjn ij",
}


def _spellings() -> dict[str, tuple[str, int]]:
    known: dict[str, tuple[str, int]] = {}

    def add(landmark: str, keys: Sequence[str], rank: int = 0) -> None:
        for key in keys:
            known.setdefault(key, (landmark, rank))

    for landmark, words in _MIDDLE.items():
        for rank, word in enumerate(words.split()):
            add(landmark, [word], rank)
    for name in FACE:
        add(name, [key_of(name), f"face{int(name[5:]):04}"])
    for side in SIDES:
        marks = (side, side[0], side[0] + "t")
        for landmark, words in _SIDED.items():
            for rank, word in enumerate(words.split()):
                add(f"{side}_{landmark}", [k for mark in marks for k in (mark + word, word + mark)], rank)
        for segment, words in _CLUSTERS.items():
            for word, place in product(words.split(), ("", *_PLACES.split())):
                keys = (word + place + end for end in ("", "study"))
                spelled = [k for key in keys for mark in marks for k in (mark + key, key + mark)]
                add(f"{side}_{segment}_cluster{place}", spelled)
        for end in ("front", "back"):
            add(f"{side}_pelvis_{end}", [f"waist{side[0]}{end}"])
        for number, name in enumerate(HAND[side]):
            spelled = [key_of(name)[len(side) :], f"hand{number:04}", *_finger_words(number)]
            add(name, [m + hand + word for m in marks for hand in ("", "hand") for word in spelled])
    return known


def _finger_words(number: int) -> list[str]:
    if not number:
        return ["handroot"]
    finger, joint = divmod(number - 1, 4)
    ends = (("mcp", "pip", "dip", "tip") if finger else ("cmc", "mcp", "ip", "tip"))[joint], str(joint + 1)
    stems = [FINGERS[finger].lower(), *{1: ["fore"], 4: ["pinky"]}.get(finger, [])]
    return [stem + word + end for stem in stems for word in ("", "finger") for end in ends]


_KNOWN = _spellings()


_KEYPOINTS = frozenset((*BODY, *HAND["left"], *HAND["right"], *FACE))
# In a picture a marker is as good as its joint.
_STAND_INS = {"toe": "foot_index", "toe_inner": "foot_index", "acromion": "shoulder", "trochanter": "hip"}
_STAND_INS |= {"hand_bone": "wrist", "foot": "ankle"}


def _read(label: str) -> tuple[str, str, int]:
    """Whose landmark it is, which, and the spelling's rank. What comes before a name tells people apart."""
    owner, _, own = label[-200:].rpartition(":")
    words = re.split(r"[\W_]+", own)
    for cut in range(min(len(words), 8)):
        if found := _KNOWN.get(key_of("".join(words[cut:]))):
            prefix = [word for word in words[:cut] if word.lower() not in ("body", "pose", "mediapipe")]
            return key_of(owner + "".join(prefix)), *found
    return "", "", 0


def landmark_of(label: str) -> str:
    """Empty for a label that is not known."""
    return _read(label)[1]


def keypoint_of(landmark: str) -> str:
    """The keypoint that a landmark shows in a picture, if any."""
    side, _, part = landmark.partition("_")
    plain = f"{side}_{_STAND_INS.get(part) or re.sub('_(centre|outer)$', '', part)}"
    return next((name for name in (landmark, plain) if name in _KEYPOINTS), "")


def keypoints_among(subject: dict[str, int]) -> dict[str, int]:
    """One of `subjects_of`, by keypoint."""
    found: dict[str, int] = {}
    for landmark in sorted(subject, key=lambda name: (name not in _KEYPOINTS, name)):
        found.setdefault(keypoint_of(landmark), subject[landmark])
    return {name: column for name, column in found.items() if name}


def subjects_of(labels: Sequence[str]) -> list[dict[str, int]]:
    """For each person, each landmark's place among `labels`."""
    groups: dict[str, dict[str, tuple[int, int]]] = {}
    for column, (owner, landmark, rank) in enumerate(map(_read, labels)):
        if landmark:
            group = groups.setdefault(owner, {})
            group[landmark] = min(group.get(landmark, (rank, column)), (rank, column))
    most = max(map(len, groups.values()), default=0)
    whole = [group for group in groups.values() if len(group) >= min(most, 8)]
    return [{name: column for name, (_, column) in group.items()} for group in whole]

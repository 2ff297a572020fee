"""Skeletons with the bone names and hierarchies of common conventions, on one body.

A line is a parent and a chain that hangs from it. `name=Joint` is the bone for a joint and stands there;
`name@A` stands at A, and `name@A~B` halfway to B. `<a|b>` is the left and right spelling.
"""

import re
from dataclasses import replace

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.rig import Bone, Rig

_MIXAMO = """
- Hips=hips Spine=spine Spine1=chest Spine2=upperChest Neck=neck Head=head HeadTop_End@crown
Spine2 $Shoulder=Shoulder $Arm=UpperArm $ForeArm=LowerArm $Hand=Hand
Hips $UpLeg=UpperLeg $Leg=LowerLeg $Foot=Foot $ToeBase=Toes $Toe_End@tiptoe
""".replace("$", "<Left|Right>")
_UNREAL = """
pelvis thigh_$=UpperLeg calf_$=LowerLeg foot_$=Foot ball_$=Toes
upperarm_$ upperarm_twist_01_$@UpperArm~LowerArm
lowerarm_$ lowerarm_twist_01_$@LowerArm~Hand
thigh_$ thigh_twist_01_$@UpperLeg~LowerLeg
calf_$ calf_twist_01_$@LowerLeg~Foot
root ik_foot_root@floor ik_foot_$@Foot
root ik_hand_root@floor ik_hand_gun@rightHand ik_hand_$@Hand
"""
_UE_ARM = "clavicle_$=Shoulder upperarm_$=UpperArm lowerarm_$=LowerArm hand_$=Hand"
_MMD = """
- 全ての親@floor センター@centre グルーブ@centre 腰=hips 上半身=spine 上半身2=chest 首=neck 頭=head 両目@crown
頭 {目}=Eye
上半身2 {肩P}@Shoulder {肩}=Shoulder {肩C}@UpperArm {腕}=UpperArm {腕捩}@UpperArm~LowerArm {ひじ}=LowerArm
{ひじ} {手捩}@LowerArm~Hand {手首}=Hand {ダミー}@Hand~MiddleProximal
{腕} {腕捩1}@UpperArm~LowerArm
腰 下半身@spine {腰キャンセル}@UpperLeg {足}=UpperLeg {ひざ}=LowerLeg {足首}=Foot {つま先}=Toes
{腰キャンセル} {足D}@UpperLeg {ひざD}@LowerLeg {足首D}@Foot {足先EX}@Foot~Toes
全ての親 {足IK親}@heel {足ＩＫ}@Foot {つま先ＩＫ}@Toes
"""
_MMD_FINGERS = ("親指", "人指", "中指", "薬指", "小指")
_USUAL = ("Thumb", "Index", "Middle", "Ring", "Pinky")
_DAZ = ("Thumb", "Index", "Mid", "Ring", "Pinky")


def _fingers(hand, pattern, names, numbers="123", thumb=None, palm="", tip=""):
    lines = []
    for finger, name in zip(humanoid.FINGERS, names, strict=True):
        joints = [joint[4:] for joint in humanoid.finger_joints("left", finger)]
        own = thumb if thumb and finger == "Thumb" else numbers
        bones = [f"{pattern.format(name, n)}={joint}" for n, joint in zip(own, joints, strict=True)]
        if palm and finger != "Thumb":
            bones.insert(0, f"{palm.format(name, humanoid.FINGERS.index(finger))}@{finger}Palm")
        if tip:
            bones.append(f"{pattern.format(name, tip)}@{finger}Tip")
        lines.append(" ".join([hand, *bones]))
    return "\n" + "\n".join(lines)


def _mmd(sided):
    fingers = _fingers("{手首}", "{{{}{}}}", _MMD_FINGERS, "123", "012", tip="先")
    fingers = re.sub(r"\d", lambda digit: chr(0xFF10 + int(digit[0])), fingers)  # full-width
    return re.sub(r"\{(.*?)\}", sided, _MMD + fingers)


_LOWER, _LR, _CAPS = [name.lower() for name in _USUAL], "<l|r>", "<L|R>"
CONVENTIONS = {
    "mixamo": _MIXAMO + _fingers("<Left|Right>Hand", "<Left|Right>Hand{}{}", _USUAL, tip="4"),
    "ue4": (
        "- root@floor pelvis=hips spine_01=spine spine_02=chest spine_03=upperChest neck_01=neck head=head\n"
        f"spine_03 {_UE_ARM}{_UNREAL}" + _fingers("hand_$", "{}_0{}_$", _LOWER)
    ).replace("$", _LR),
    "ue5": (
        "- root@floor pelvis=hips spine_01=spine spine_02@spine~chest spine_03=chest "
        "spine_04@chest~upperChest "
        f"spine_05=upperChest neck_01=neck neck_02@neck~head head=head\nspine_05 {_UE_ARM}{_UNREAL}"
        "upperarm_$ upperarm_correctiveRoot_$@UpperArm upperarm_bck_$@UpperArm\n"
        "upperarm_twist_01_$ upperarm_bicep_$@UpperArm~LowerArm\nhand_$ wrist_inner_$@Hand\n"
        "calf_$ calf_correctiveRoot_$@LowerLeg calf_knee_$@LowerLeg\nfoot_$ ankle_fwd_$@Foot\n"
        "spine_05 spine_04_latissimus_$@chest~UpperArm\nclavicle_$ clavicle_scap_$@Shoulder~UpperArm"
        + _fingers("hand_$", "{}_0{}_$", _LOWER, palm="{}_metacarpal_$")
    ).replace("$", _LR),
    "vroid": (
        """
- Root@floor J_Bip_C_Hips=hips J_Bip_C_Spine=spine J_Bip_C_Chest=chest J_Bip_C_UpperChest=upperChest
J_Bip_C_UpperChest J_Bip_C_Neck=neck J_Bip_C_Head=head J_Adj_<L|R>_FaceEye=Eye
J_Bip_C_UpperChest J_Sec_<L|R>_Bust1@bust J_Sec_<L|R>_Bust2@bust
J_Bip_C_UpperChest $Shoulder=Shoulder $UpperArm=UpperArm $LowerArm=LowerArm $Hand=Hand
J_Bip_C_Hips $UpperLeg=UpperLeg $LowerLeg=LowerLeg $Foot=Foot $ToeBase=Toes
$UpperLeg J_Sec_<L|R>_SkirtSide0@UpperLeg J_Sec_<L|R>_SkirtSide1@UpperLeg~LowerLeg"""
        + _fingers("$Hand", "${}{}", humanoid.FINGERS)
    ).replace("$", "J_Bip_<L|R>_"),
    "biped": (
        """
- Bip001@hips Bip001_Pelvis=hips Bip001_Spine=spine Bip001_Spine1=chest Bip001_Neck=neck Bip001_Head=head
Bip001_Head Bip001_HeadNub@crown
Bip001 Bip001_Footsteps@floor
Bip001_Neck $Clavicle=Shoulder $UpperArm=UpperArm $Forearm=LowerArm $Hand=Hand
$UpperArm $ForeTwist@LowerArm $ForeTwist1@LowerArm~Hand
Bip001_Spine $Thigh=UpperLeg $Calf=LowerLeg $Foot=Foot $Toe0=Toes $Toe0Nub@tiptoe"""
        + _fingers("$Hand", "$Finger{}{}", "01234", ("", "1", "2"), tip="Nub")
    ).replace("$", "Bip001_<L|R>_"),
    "genesis 3 and 8": (
        """
- hip=hips abdomenLower=spine abdomenUpper@spine~chest chestLower=chest chestUpper=upperChest neckLower=neck
neckLower neckUpper@neck~head head=head $Eye=Eye
head lowerJaw=jaw lowerFaceRig@jaw $JawClench@jaw
head upperFaceRig@head $EyelidUpper@Eye
chestLower $Pectoral@bust
chestUpper $Collar=Shoulder $ShldrBend=UpperArm $ShldrTwist@UpperArm~LowerArm $ForearmBend=LowerArm
$ForearmBend $ForearmTwist@LowerArm~Hand $Hand=Hand
hip pelvis@hips $ThighBend=UpperLeg $ThighTwist@UpperLeg~LowerLeg $Shin=LowerLeg $Foot=Foot
$Foot $Metatarsals@Foot
$Foot $Toe=Toes $BigToe@Toes~tiptoe $BigToe_2@tiptoe"""
        + _fingers("$Hand", "${}{}", _DAZ, palm="$Carpal{1}")
    ).replace("$", _LR),
    "genesis 9": (
        """
- hip=hips spine1=spine spine2@spine~chest spine3=chest spine4=upperChest neck1=neck neck2@neck~head head=head
head $eye=Eye
head lowerjaw=jaw
spine4 $shoulder=Shoulder $upperarm=UpperArm $forearm=LowerArm $hand=Hand $hand_anchor@Hand~MiddleProximal
$upperarm $upperarmtwist1@UpperArm~LowerArm
$forearm $forearmtwist1@LowerArm~Hand
hip pelvis@hips $thigh=UpperLeg $shin=LowerLeg $foot=Foot $toes=Toes $indextoe1@tiptoe
$foot $metatarsal@Foot
$thigh $thightwist1@UpperLeg~LowerLeg"""
        + _fingers("$hand", "${}{}", [name.lower() for name in _DAZ], palm="${}metacarpal")
    ).replace("$", "<l|r>_"),
    "character creator": (
        """
- %BoneRoot@floor %Hip=hips %Waist=spine %Spine01=chest %Spine02=upperChest %NeckTwist01=neck
%NeckTwist01 %NeckTwist02@neck~head %Head=head %FacialBone@head $Eye=Eye
%FacialBone %UpperJaw@jaw
%FacialBone %JawRoot=jaw %Tongue01@jaw
%Spine02 $RibsTwist@bust $Breast@bust
%Spine02 $Clavicle=Shoulder $Upperarm=UpperArm $Forearm=LowerArm $Hand=Hand
$Upperarm $UpperarmTwist01@UpperArm $UpperarmTwist02@UpperArm~LowerArm
$Forearm $ForearmTwist01@LowerArm $ForearmTwist02@LowerArm~Hand
$Forearm $ElbowShareBone@LowerArm
%Hip %Pelvis@hips $Thigh=UpperLeg $Calf=LowerLeg $Foot=Foot $ToeBaseShareBone@Toes
$Foot $ToeBase=Toes $MidToe1@tiptoe
$Calf $KneeShareBone@LowerLeg
$Thigh $ThighTwist01@UpperLeg $ThighTwist02@UpperLeg~LowerLeg"""
        + _fingers("$Hand", "${}{}", _DAZ)
    )
    .replace("$", "%<L|R>_")
    .replace("%", "CC_Base_"),
    "mmd": _mmd(r"<左|右>\1"),
    "mmd_tools": _mmd(r"\1.<L|R>") + "\n下半身 _dummy_足D.<L|R>@UpperLeg\n下半身 _shadow_足D.<L|R>@UpperLeg",
    "makehuman": (
        """
- root=hips spine05=spine spine04@spine~chest spine03=chest spine02@chest~upperChest spine01=upperChest
spine01 neck01=neck neck02@neck~head neck03@neck~head head=head jaw=jaw
head special06.$@head special05.$@Eye eye.$=Eye
spine02 breast.$@bust
spine01 clavicle.$=Shoulder shoulder01.$@Shoulder~UpperArm upperarm01.$=UpperArm
upperarm01.$ upperarm02.$@UpperArm~LowerArm lowerarm01.$=LowerArm lowerarm02.$@LowerArm~Hand wrist.$=Hand
root pelvis.$@hips upperleg01.$=UpperLeg upperleg02.$@UpperLeg~LowerLeg lowerleg01.$=LowerLeg
lowerleg01.$ lowerleg02.$@LowerLeg~Foot foot.$=Foot toe1-1.$=Toes toe1-2.$@tiptoe"""
        + _fingers("wrist.$", "finger{}-{}.$", "12345", palm="metacarpal{1}.$")
    ).replace("$", _CAPS),
    "second life": """
- mPelvis=hips mTorso=spine mChest=chest mNeck=neck mHead=head mSkull@crown
mHead mEye$=Eye
mChest mCollar$=Shoulder mShoulder$=UpperArm mElbow$=LowerArm mWrist$=Hand <L|R>_HAND@Hand~MiddleProximal
mShoulder$ <L|R>_UPPER_ARM@UpperArm~LowerArm
mElbow$ <L|R>_LOWER_ARM@LowerArm~Hand
mPelvis mHip$=UpperLeg mKnee$=LowerLeg mAnkle$=Foot mFoot$=Toes mToe$@tiptoe
mHip$ <L|R>_UPPER_LEG@UpperLeg~LowerLeg
mKnee$ <L|R>_LOWER_LEG@LowerLeg~Foot""".replace("$", "<Left|Right>"),
    "acclaim": """
- root=hips lowerback=spine upperback=chest thorax=upperChest lowerneck=neck upperneck@neck~head head=head
thorax $clavicle=Shoulder $humerus=UpperArm $radius=LowerArm $wrist=Hand
root $hipjoint@hips $femur=UpperLeg $tibia=LowerLeg $foot=Foot $toes=Toes""".replace("$", _LR),
    "smpl": """
- pelvis=hips spine1=spine spine2=chest spine3=upperChest neck=neck head=head
spine3 $collar=Shoulder $shoulder=UpperArm $elbow=LowerArm $wrist=Hand $hand@MiddleProximal
pelvis $hip=UpperLeg $knee=LowerLeg $ankle=Foot $foot=Toes""".replace("$", "<left|right>_"),
}


def _places(arm_drop):
    at = {"": np.array([0, 0, 0.915])}
    for joint, offset in zip(humanoid.JOINTS, humanoid.OFFSETS, strict=True):
        parent = humanoid.PARENT.get(joint, "")
        side = "left" if joint.startswith("left") else "right"
        drop = arm_drop * humanoid.side_sign(side) * humanoid.descends_from(parent, f"{side}UpperArm")
        at[joint] = at[parent] + rotations.rotate(rotations.about(np.eye(3)[1], drop), offset)
    at |= {"floor": np.zeros(3), "centre": np.array([0, 0, 0.65]), "crown": at["head"] + [0, 0, 0.19]}
    for side in humanoid.SIDES:
        at[f"{side}tiptoe"], at[f"{side}heel"] = (
            at[f"{side}Toes"] + [0, -0.07, 0],
            at[f"{side}Foot"] * [1, 1, 0],
        )
        at[f"{side}bust"] = at["upperChest"] + [0.07 * humanoid.side_sign(side), -0.1, 0]
        for finger in humanoid.FINGERS:
            first, second, third = (at[joint] for joint in humanoid.finger_joints(side, finger))
            at[f"{side}{finger}Palm"] = 0.65 * at[f"{side}Hand"] + 0.35 * first
            at[f"{side}{finger}Tip"] = 2 * third - second
    return at


def rig_of(rows):
    """From bone name to its parent's name and its head."""
    index, rest = {name: n for n, name in enumerate(rows)}, np.tile(np.eye(4), (len(rows), 1, 1))
    rest[:, :3, 3] = [head for _, head in rows.values()]
    return Rig("Rig", tuple(Bone(name, index.get(up, -1), 0.01) for name, (up, _) in rows.items()), rest)


def skeleton(convention, arm_drop=0.0):
    """The rows for `rig_of`, and the right map."""
    at, rows, truth = _places(arm_drop), {}, {}
    for line in filter(None, CONVENTIONS[convention].splitlines()):
        for number, side in enumerate(humanoid.SIDES, 1):
            parent, *chain = re.sub(r"<(.*?)\|(.*?)>", rf"\{number}", line).split()
            for item in chain:
                name, kind, place = re.split("([=@])", item)
                places = [p if p in at else side + p for p in place.split("~")]
                rows[name], parent = (parent, np.mean([at[p] for p in places], 0)), name
                truth |= {places[0]: name} if kind == "=" else {}
    return rows, truth


def scrambled(rig, seed):
    """Without names, in another bone order, orientation and unit. Also each new name's old one."""
    random = np.random.default_rng(seed)
    order = sorted(random.permutation(len(rig.bones)), key=lambda bone: len(rig.ancestors(bone)))
    rows = {-1: -1} | {bone: row for row, bone in enumerate(order)}
    bones = [replace(rig.bones[b], name=f"n{rows[b]}", parent=rows[rig.bones[b].parent]) for b in order]
    old = {f"n{rows[b]}": rig.bones[b].name for b in order}
    return turned(Rig(rig.name, tuple(bones), rig.rest[order]), seed), old


def turned(rig, seed):
    random = np.random.default_rng(seed)
    size, rest = 10 ** random.uniform(-2, 2), rig.rest.copy()
    rest[:, :3] = rotations.to_matrix(rotations.from_rotation_vector(random.normal(0, 2, 3))) @ rest[:, :3]
    rest[:, :3, 3] *= size
    return replace(rig, rest=rest, bones=tuple(replace(b, length=b.length * size) for b in rig.bones))

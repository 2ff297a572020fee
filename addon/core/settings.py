"""The settings of a bake: one group for each stage, and `Settings`, which holds them all.

To add a setting, declare it in its stage's group. `options.py` has the means.
"""

from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from .errors import PosebakeError
from .options import Option as Option
from .options import SettingsGroup, any_of, declared, one_of, setting

PARTS = (
    "body", "hands", "face", "upper_body", "lower_body", "head", "left_arm", "right_arm",
    "left_hand", "right_hand",
)  # fmt: skip


@cache
def _part_joints() -> dict[str, frozenset[str]]:
    from . import humanoid  # it loads numpy, which enabling the add-on must not

    def below(root: str) -> frozenset[str]:
        return frozenset(joint for joint in humanoid.BODY_JOINTS if humanoid.descends_from(joint, root))

    left, right = (frozenset({f"{side}Hand", *humanoid.FINGER_JOINTS[side]}) for side in humanoid.SIDES)
    return {
        "body": below("hips"),
        "hands": left | right,
        "face": frozenset({"head", *humanoid.FACE_JOINTS}),
        "upper_body": below("spine"),
        "lower_body": below("hips") - below("spine"),
        "head": below("neck"),
        "left_arm": below("leftShoulder"),
        "right_arm": below("rightShoulder"),
        "left_hand": left,
        "right_hand": right,
    }


@dataclass(frozen=True)
class RangeSettings(SettingsGroup):
    """Which stretch of any input is read, whose motion, and at what rate."""

    TITLE = "input"
    start: float = setting(
        0.0, "From", "Where in the clip to start, in seconds", 0, 1e6, common=True, unit="s"
    )
    end: float = setting(
        0.0,
        "To",
        "Where in the clip to stop, in seconds. 0 is the end of the clip",
        0,
        1e6,
        common=True,
        unit="s",
    )
    person: int = setting(
        1, "Person", "Whom to follow. 1 is the person seen largest and longest", 1, 999, common=True
    )
    fps: float = setting(
        0.0,
        "Input Rate",
        "Frames a second of the input, in place of its own timing. 0 trusts the file",
        0,
        1000,
        unit="fps",
        usual=30,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end and self.end <= self.start:
            cause = f"The range ends at {self.end:g} s, which is not after its start at {self.start:g} s."
            raise PosebakeError(cause, "Set a later end, or 0 for the end of the clip.")


@dataclass(frozen=True)
class PartSettings(SettingsGroup):
    """Shared by capture and retargeting."""

    TITLE = "input"
    parts: frozenset[str] = any_of(
        frozenset({"body", "hands", "face"}),
        "Parts",
        "Which parts of the performer to track and key",
        **{part: part.replace("_", " ").title() for part in PARTS},
        common=True,
    )

    @property
    def joints(self) -> frozenset[str]:
        """The joints that `parts` covers."""
        return frozenset().union(*(_part_joints()[part] for part in self.parts))


@dataclass(frozen=True)
class SmoothingSettings(SettingsGroup):
    """Shared by everything that filters motion."""

    TITLE = "solving"
    smoothing: float = setting(
        1.0,
        "Smoothing",
        "How much the motion is smoothed, as a factor of the usual. "
        "Higher is calmer, lower keeps more detail and jitter",
        0,
        5,
        common=True,
    )


@dataclass(frozen=True)
class FootLockSettings(SettingsGroup):
    """Shared by sensors and retargeting."""

    TITLE = "retargeting"
    foot_lock: bool = setting(True, "Lock Feet", "Hold planted feet still, and keep them above the floor")


@dataclass(frozen=True)
class ContactSettings(SettingsGroup):
    """Shared by solving and retargeting."""

    TITLE = "retargeting"
    keep_contacts: bool = setting(
        True,
        "Keep Contacts",
        "Keep hands on what they touch, arms out of the body and resting parts on the floor. Needs Lock Feet",
    )


@dataclass(frozen=True)
class CaptureSettings(RangeSettings, PartSettings):
    """Footage to a Take."""

    TITLE = "footage"
    draft: bool = setting(
        False, "Draft", "Analyse about 15 frames a second: much faster, a little less exact", common=True
    )
    careful: bool = setting(
        False,
        "Careful",
        "Check the body in every frame with a second, larger network. Tracking the body takes three to four "
        "times as long. It helps most with dancing, floor work and steep camera angles",
    )
    extractor: str = one_of(
        "Extractor",
        "What finds keypoints in footage. rtmlib is an optional extra, and needs ONNX models of your own",
        mediapipe="MediaPipe",
        rtmlib="rtmlib",
    )


@dataclass(frozen=True)
class KeypointSettings(RangeSettings):
    """A keypoint or marker file to a Take."""

    TITLE = "keypoint and marker files"
    width: int = setting(
        0,
        "Picture Width",
        "The width of the footage that 2D keypoints came from, in pixels. 0 estimates it",
        0,
        65536,
        unit="px",
        usual=1920,
    )
    height: int = setting(
        0,
        "Picture Height",
        "The height of the footage that 2D keypoints came from, in pixels. 0 estimates it",
        0,
        65536,
        unit="px",
        usual=1080,
    )
    layout: str = one_of(
        "Layout",
        "The order of unnamed keypoints. Automatic goes by their number and by the body's shape",
        auto="Automatic",
        body_25="BODY_25",
        body_25b="BODY_25B",
        openpose_18="OpenPose-18",
        coco_17="COCO-17",
        h36m_17="H36M-17",
        halpe_26="Halpe-26",
        halpe_136="Halpe-136",
        wholebody_133="WholeBody-133",
        mediapipe_33="MediaPipe-33",
    )
    units: str = one_of(
        "Units",
        "The unit of 3D keypoints and markers. Automatic goes by the file and by the body's size",
        auto="Automatic",
        m="Metres",
        cm="Centimetres",
        mm="Millimetres",
        inch="Inches",
    )
    up_axis: str = one_of(
        "Up Axis",
        "The axis of markers, 3D keypoints or an animation that points up. "
        "Automatic goes by how the body stands",
        auto="Automatic",
        x="X",
        y="Y",
        z="Z",
        minus_x="-X",
        minus_y="-Y",
        minus_z="-Z",
    )


@dataclass(frozen=True)
class RecordingSettings(RangeSettings):
    """An existing animation to a Motion."""

    TITLE = "animations"
    rest_time: float = setting(
        -1.0,
        "Rest Pose At",
        "A moment of a source animation, in seconds, when the performer stands upright. That pose is used in "
        "place of its rest pose. -1 goes by the rest pose",
        -1,
        1e6,
        unit="s",
        usual=0,
        switch="Rest Pose from a Frame",
    )


@dataclass(frozen=True)
class SensorSettings(RangeSettings, SmoothingSettings, FootLockSettings):
    """Sensor streams to a Motion."""

    TITLE = "sensors"
    calibration_pose: str = one_of(
        "Pose",
        "The pose held to calibrate sensors. Automatic tells standing, arms down, from a T pose",
        auto="Automatic",
        standing="Standing",
        t_pose="T Pose",
        a_pose="A Pose",
        seated="Seated",
    )
    calibration_time: float = setting(
        0.0, "Held At", "When the sensors' calibration pose is held, in seconds", 0, 1e6, unit="s"
    )
    heading: float = setting(
        -1.0,
        "Heading",
        "Where the wearer of sensors faces at calibration, in degrees clockwise from north (+Y). -1 finds it",
        -1,
        360,
        unit="degrees",
        usual=0,
    )
    sensor_up: str = one_of(
        "Up Axis", "The axis of the sensors' world that points up", z="Z", y="Y", minus_z="-Z"
    )


@dataclass(frozen=True)
class ReconstructSettings(SmoothingSettings, ContactSettings):
    """A Take to a Motion."""

    TITLE = "solving"
    focal_length: float = setting(
        0.0,
        "Focal Length",
        "The lens in mm, as on a 35 mm camera (36 mm along the picture's long side). 0 finds it",
        0,
        1200,
        unit="mm",
        usual=26,
    )
    travel: str = one_of(
        "Travel",
        "How the distance that the performer covers is measured. Automatic also follows a camera that "
        "travels. Picture assumes that the camera stands in one place. Steps goes by the feet "
        "alone, and turns a treadmill run into distance",
        auto="Automatic",
        picture="Picture",
        steps="Steps",
    )
    neutral_time: float = setting(
        -1.0,
        "Neutral Face",
        "A moment when the face is at rest, in seconds. -1 finds one",
        -1,
        1e6,
        unit="s",
        usual=0,
    )


@dataclass(frozen=True)
class RootSettings(SettingsGroup):
    """Shared by retargeting and export."""

    TITLE = "game engines"
    root_motion: bool = setting(
        False,
        "Root Motion",
        "Put travel along the ground on the root bone. An export adds one if there is none",
    )
    root_heading: bool = setting(
        False, "Root Turns", "As Root Motion, and the root bone also turns the way that the character faces"
    )

    @property
    def moves_root(self) -> bool:
        return self.root_motion or self.root_heading


@dataclass(frozen=True)
class RetargetSettings(PartSettings, FootLockSettings, ContactSettings, RootSettings):
    """A Motion and a Rig to an Animation."""

    TITLE = "retargeting"
    mirror: bool = setting(False, "Mirror", "Swap left and right, as in a mirror", common=True)
    in_place: bool = setting(
        False, "In Place", "Keep the character on the spot. It still rises and crouches", common=True
    )
    cycle: bool = setting(
        False, "Cycle", "Keep only the stretch that loops best, and make it seamless and face forward"
    )
    limbs: str = one_of(
        "Limb Mode",
        "Which controls move the limbs that have both FK and IK. Both are keyed to match",
        fk="FK",
        ik="IK",
        ik_legs="IK Legs, FK Arms",
    )
    key_on: str = one_of(
        "Key On",
        "What is keyed on a control rig. With deform bones, their constraints are off in that action only",
        controls="Controls",
        deform_bones="Deform Bones",
    )


@dataclass(frozen=True)
class ShotSettings(SettingsGroup):
    """How a bake lines up with its footage."""

    TITLE = "camera"
    camera: bool = setting(
        False, "Add Camera", "Add the solved camera as the scene's, with the footage behind the character"
    )
    scene_camera: str = setting(
        "", "Filmed By", "A camera in the rig's scene that filmed the footage, in place of solving one"
    )
    trim: bool = setting(
        False,
        "Trim",
        "Leave out a start and an end with nobody in view. The other keys stay on their frames",
    )


@dataclass(frozen=True)
class KeyingSettings(RetargetSettings, ShotSettings):
    """A Motion to keys on an armature, which retargets it first."""

    TITLE = "keys"
    markers: bool = setting(False, "Mark Doubts", "Put timeline markers on gaps and doubtful ranges")
    push_to_nla: bool = setting(False, "Push to NLA", "Add the bake as a strip on a new NLA track")
    reduce_keys: float = setting(
        0.0,
        "Reduce Keys",
        "Drop keys while each bone stays within this many degrees. 0 keys every frame",
        0,
        45,
        unit="degrees",
        usual=0.5,
        switch="Reduce Keys",
    )
    blend: float = setting(
        0.25,
        "Blend",
        "Seconds over which a bake of some parts or a range fades into the animation around it. "
        "With 0, parts cut in and out, and a range of the whole body replaces that animation",
        0,
        5,
        unit="s",
    )
    start_frame: int = setting(1, "Start Frame", "The scene frame of the first key", -100_000, 1_000_000)


@dataclass(frozen=True)
class ExportSettings(SettingsGroup):
    """A bake to a .glb or .fbx file."""

    TITLE = "game engines"
    engine: str = one_of(
        "Engine",
        "Write only the character and its takes, with the axes and units that this engine expects",
        none="None",
        unity="Unity",
        unreal="Unreal",
        godot="Godot",
    )
    takes_only: bool = setting(
        False, "Takes Only", "Write the skeleton and the takes, for a character that the engine has already"
    )

    def check_suffixes(self, suffixes: Iterable[str]) -> None:
        """An engine that was asked for must get a file that it can read."""
        given = {suffix.lower() for suffix in suffixes}
        if given and given.isdisjoint((".glb", ".fbx")) and (self.engine != "none" or self.takes_only):
            cause = f"--engine and --takes-only are for .fbx and .glb, not {min(given)}."
            raise PosebakeError(cause, f"Write a .{ENGINE_FORMATS.get(self.engine, 'glb')}.")


ENGINE_FORMATS = {"unity": "fbx", "unreal": "fbx", "godot": "glb"}  # what each reads best

# The first release's settings, in the order that `Settings` takes them by position. Never add to it.
FIRST_SETTINGS = (
    "start", "end", "person", "parts", "fps", "focal_length", "draft", "smoothing", "mirror", "in_place",
    "foot_lock", "markers", "neutral_time", "push_to_nla", "reduce_keys", "start_frame", "calibration_pose",
    "calibration_time", "heading", "sensor_up", "width", "height", "layout", "units", "up_axis", "extractor",
)  # fmt: skip
if TYPE_CHECKING:
    _FirstOrder = SettingsGroup
else:  # a dataclass takes the order of its fields from its last base
    _FirstOrder = make_dataclass("_FirstOrder", FIRST_SETTINGS, frozen=True)


@dataclass(frozen=True)
class Settings(
    CaptureSettings,
    KeypointSettings,
    RecordingSettings,
    SensorSettings,
    ReconstructSettings,
    KeyingSettings,
    ExportSettings,
    _FirstOrder,
):
    """Every setting of a bake, under flat names. Any stage takes it in place of its own group."""


OPTIONS: dict[str, Option] = Settings.options()
SENSOR_OPTIONS = tuple(name for name in OPTIONS if name in vars(SensorSettings))
KEYPOINT_OPTIONS = tuple(name for name in OPTIONS if name in vars(KeypointSettings))


def shared(name: str) -> Any:
    """One of a bake's settings, as a field of a feature's group."""
    return declared(OPTIONS[name])

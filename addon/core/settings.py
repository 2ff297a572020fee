"""Every setting's name, default, range and help, declared once for the panel, the command line and Python."""

from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from .errors import PosebakeError


@dataclass(frozen=True)
class Option:
    label: str
    help: str
    low: float
    high: float
    choices: dict[str, str]  # value to label; the setting holds any of them
    one_of: dict[str, str] = field(default_factory=dict)  # the same, but it holds just one


def _option(default: Any, label: str, text: str, low: float = 0, high: float = 1, choices: Any = None) -> Any:
    return field(default=default, metadata={"option": Option(label, text, low, high, choices or {})})


def _one_of(label: str, text: str, **values: str) -> Any:
    """The first value is the default. Files store positions, so new values go at the end."""
    return field(default=next(iter(values)), metadata={"option": Option(label, text, 0, 0, {}, values)})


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
class Settings:
    start: float = _option(0.0, "From", "Where in the clip to start, in seconds", 0, 1e6)
    end: float = _option(0.0, "To", "Where in the clip to stop, in seconds. 0 is the end of the clip", 0, 1e6)
    person: int = _option(1, "Person", "Whom to follow. 1 is the person seen largest and longest", 1, 999)
    parts: frozenset[str] = _option(
        frozenset({"body", "hands", "face"}),
        "Parts",
        "What to track and key",
        choices={part: part.replace("_", " ").title() for part in PARTS},
    )
    fps: float = _option(
        0.0,
        "Input Rate",
        "Frames a second of the input, in place of its own timing. 0 trusts the file",
        0,
        1000,
    )
    focal_length: float = _option(
        0.0,
        "Focal Length",
        "The lens in mm, as on a 35 mm camera (36 mm along the picture's long side). 0 assumes a phone",
        0,
        1200,
    )
    draft: bool = _option(
        False, "Draft", "Analyse about 15 frames a second: much faster, a little less exact"
    )
    smoothing: float = _option(1.0, "Smoothing", "Higher is calmer, lower keeps more detail and jitter", 0, 5)
    mirror: bool = _option(False, "Mirror", "Swap left and right, as in a mirror")
    in_place: bool = _option(False, "In Place", "Keep the character on the spot. It still rises and crouches")
    foot_lock: bool = _option(True, "Lock Feet", "Hold planted feet still, and keep them above the floor")
    markers: bool = _option(False, "Mark Doubts", "Put timeline markers on gaps and doubtful ranges")
    neutral_time: float = _option(
        -1.0, "Neutral Face", "A moment when the face is at rest, in seconds. -1 finds one", -1, 1e6
    )
    push_to_nla: bool = _option(False, "Push to NLA", "Add the bake as a strip on a new NLA track")
    reduce_keys: float = _option(
        0.0,
        "Reduce Keys",
        "Drop keys while each bone stays within this many degrees. 0 keys every frame",
        0,
        45,
    )
    start_frame: int = _option(1, "Start Frame", "The scene frame of the first key", -100_000, 1_000_000)
    calibration_pose: str = _one_of(
        "Pose",
        "The pose held to calibrate sensors. Automatic tells standing, arms down, from a T pose",
        auto="Automatic",
        standing="Standing",
        t_pose="T Pose",
        a_pose="A Pose",
        seated="Seated",
    )
    calibration_time: float = _option(
        0.0, "Held At", "When the sensors' calibration pose is held, in seconds", 0, 1e6
    )
    heading: float = _option(
        -1.0,
        "Heading",
        "Where the wearer of sensors faces at calibration, in degrees clockwise from north (+Y). -1 finds it",
        -1,
        360,
    )
    sensor_up: str = _one_of(
        "Up Axis", "The axis of the sensors' world that points up", z="Z", y="Y", minus_z="-Z"
    )
    width: int = _option(
        0, "Picture Width", "Of the footage that 2D keypoints came from, in pixels. 0 estimates it", 0, 65536
    )
    height: int = _option(
        0, "Picture Height", "Of the footage that 2D keypoints came from, in pixels. 0 estimates it", 0, 65536
    )
    layout: str = _one_of(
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
    units: str = _one_of(
        "Units",
        "Of 3D keypoints and markers. Automatic goes by the file and by the body's size",
        auto="Automatic",
        m="Metres",
        cm="Centimetres",
        mm="Millimetres",
        inch="Inches",
    )
    up_axis: str = _one_of(
        "Up Axis",
        "The axis of 3D keypoints and markers that points up. Automatic goes by how the body stands",
        auto="Automatic",
        x="X",
        y="Y",
        z="Z",
        minus_x="-X",
        minus_y="-Y",
        minus_z="-Z",
    )
    extractor: str = _one_of(
        "Extractor",
        "What finds keypoints in footage. rtmlib is an optional extra, and needs ONNX models of your own",
        mediapipe="MediaPipe",
        rtmlib="rtmlib",
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if option.choices:
                if not value or not set(value) <= option.choices.keys():
                    given = ", ".join(sorted(set(value) - option.choices.keys())) or "nothing"
                    raise PosebakeError(
                        f"{option.label} cannot be {given}.", f"Choose from {', '.join(option.choices)}."
                    )
            elif option.one_of:
                if value not in option.one_of:
                    raise PosebakeError(
                        f"{option.label} cannot be {value}.", f"Choose from {', '.join(option.one_of)}."
                    )
            elif not option.low <= value <= option.high:
                remedy = f"Give a value from {option.low:g} to {option.high:g}."
                raise PosebakeError(f"{option.label} cannot be {value}.", remedy)
        if self.end and self.end <= self.start:
            cause = f"The range ends at {self.end:g} s, which is not after its start at {self.start:g} s."
            raise PosebakeError(cause, "Set a later end, or 0 for the end of the clip.")

    @property
    def joints(self) -> frozenset[str]:
        """The joints that `parts` covers."""
        return frozenset().union(*(_part_joints()[part] for part in self.parts))


SENSOR_OPTIONS = ("calibration_pose", "calibration_time", "heading", "sensor_up")
KEYPOINT_OPTIONS = ("width", "height", "layout", "units", "up_axis")
OPTIONS: dict[str, Option] = {item.name: item.metadata["option"] for item in fields(Settings)}

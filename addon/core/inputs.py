"""The sorts of input: which settings each one reads, and what to check when its result looks wrong."""

from enum import Enum

from .options import SettingsGroup
from .settings import OPTIONS, SENSOR_OPTIONS


class Input(Enum):
    """The values are as messages say them."""

    FOOTAGE = "footage"
    TAKE = "a take"
    PICTURE_POINTS = "keypoints in a picture"
    MEASURED = "3D points"
    SENSORS = "sensors"
    ANIMATION = "an animation"
    GESTURE = "a gesture"

    def advice(self, suspect: str) -> str:
        """What to do about a `plausibility.Finding` that suspects this."""
        if suspect == "rate":
            return "set Input Rate (--fps)"
        up, sides = _ADVICE.get(self, (_CAMERA, _TRACKING))
        return up if suspect == "up" else sides


_CAMERA = "check that the picture is upright, and set Focal Length (--focal-length)"
_TRACKING = "look at the keypoints for swapped sides"
_UP_AXIS, _NAMES = "set Up Axis (--up-axis)", "check the names, or map them with --source-map"
_ADVICE = {
    Input.PICTURE_POINTS: ("check the picture's size (--width, --height), and that y points down", _TRACKING),
    Input.MEASURED: (_UP_AXIS, _NAMES),
    Input.ANIMATION: (_UP_AXIS, _NAMES),
    Input.SENSORS: (
        "set the calibration pose and Up Axis (--calibration-pose, --sensor-up)",
        "set Heading (--heading), or check which sensor is where",
    ),
    Input.GESTURE: ("check its values", "check its values"),
}
_PICTURED = (Input.FOOTAGE, Input.TAKE, Input.PICTURE_POINTS)
# The settings that only some inputs read.
_READ_BY: dict[str, tuple[Input, ...]] = {
    "person": (*_PICTURED, Input.MEASURED),
    "smoothing": (*_PICTURED, Input.MEASURED, Input.SENSORS),
    "focal_length": _PICTURED,
    "travel": _PICTURED,
    "scene_camera": _PICTURED,
    "trim": (*_PICTURED, Input.MEASURED),
    "neutral_time": _PICTURED,
    "draft": (Input.FOOTAGE,),
    "careful": (Input.FOOTAGE,),
    "extractor": (Input.FOOTAGE,),
    "width": (Input.PICTURE_POINTS,),
    "height": (Input.PICTURE_POINTS,),
    "layout": (Input.PICTURE_POINTS, Input.MEASURED),
    "units": (Input.MEASURED,),
    "up_axis": (Input.MEASURED, Input.ANIMATION),
    "rest_time": (Input.ANIMATION,),
    **dict.fromkeys(SENSOR_OPTIONS, (Input.SENSORS,)),
}
_INSTEAD = {
    ("up_axis", Input.SENSORS): "sensor_up",
    ("sensor_up", Input.MEASURED): "up_axis",
    ("sensor_up", Input.ANIMATION): "up_axis",
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def unused_settings(settings: SettingsGroup, source: Input) -> list[str]:
    """A note for each setting that was changed, but that this input does not read."""
    notes = []
    for name, readers in _READ_BY.items():
        option = OPTIONS[name]
        if source not in readers and getattr(settings, name, option.default) != option.default:
            other = f" Use {_flag(_INSTEAD[name, source])}." if (name, source) in _INSTEAD else ""
            notes.append(
                f"{option.label} ({_flag(name)}) does not apply to {source.value}, and was ignored.{other}"
            )
    return notes

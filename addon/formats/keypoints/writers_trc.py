"""A motion's joints as a TRC marker file: metres, Y up, with Pose2Sim's names."""

from pathlib import Path

import numpy as np

from ...core import humanoid, rotations
from ...core.errors import PosebakeError
from ...core.files import written_whole
from ...core.motion import Motion

_Marker = tuple[str, tuple[float, float, float]]  # a joint, and an offset from it in the T pose


def _markers(motion: Motion) -> dict[str, _Marker]:
    sole, origin = float(motion.offsets[humanoid.INDEX["leftToes"], 2]), (0.0, 0.0, 0.0)
    markers: dict[str, _Marker] = {"Hip": ("hips", origin), "Neck": ("neck", origin)}
    markers["Nose"] = ("head", (0, -0.11, 0.04))
    joints = {"Shoulder": "UpperArm", "Elbow": "LowerArm", "Wrist": "Hand"}
    joints |= {"Hip": "UpperLeg", "Knee": "LowerLeg", "Ankle": "Foot"}
    for side in humanoid.SIDES:
        letter, x = side[0].upper(), humanoid.side_sign(side)
        markers |= {letter + name: (side + joint, origin) for name, joint in joints.items()}
        markers |= {
            f"{letter}Eye": ("head", (0.032 * x, -0.09, 0.07)),
            f"{letter}Ear": ("head", (0.075 * x, 0, 0.05)),
            f"{letter}Heel": (f"{side}Foot", (0, 0.05, sole)),
            f"{letter}BigToe": (f"{side}Toes", (0, -0.04, 0)),
            f"{letter}Index": (f"{side}IndexProximal", origin),
            f"{letter}Pinky": (f"{side}LittleProximal", origin),
        }
    return markers


def write_trc(motion: Motion, path: Path) -> None:
    if "hips" not in motion.joints:
        raise PosebakeError("No body was found, and a .trc holds a body's joints.", "Write .json or .csv.")
    markers = _markers(motion)
    joints = [humanoid.INDEX[joint] for joint, _ in markers.values()]
    offsets = np.array([offset for _, offset in markers.values()], float)
    points = motion.positions()[:, joints] + rotations.rotate(motion.world_rotations()[:, joints], offsets)
    points = points[..., [0, 2, 1]] * [1, 1, -1]  # Y up
    frames, rate = len(points), f"{motion.rate:.8g}"
    header = [
        "PathFileType\t4\t(X/Y/Z)\tposebake.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{rate}\t{rate}\t{frames}\t{len(markers)}\tm\t{rate}\t1\t{frames}",
        "Frame#\tTime\t" + "\t\t\t".join(markers) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{n}" for n in range(1, len(markers) + 1) for axis in "XYZ"),
        "",
    ]
    table = np.column_stack([np.arange(frames) + 1, motion.times, points.reshape(frames, -1)])
    with written_whole(path) as draft, draft.open("w", encoding="ascii") as file:
        styles = ["%d"] + ["%.6f"] * (table.shape[1] - 1)
        np.savetxt(file, table, styles, "\t", header="\n".join(header), comments="")

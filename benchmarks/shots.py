"""The rendered clips: which motion, on whom, and through what camera."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

ROOT = Path(__file__).resolve().parents[1]
DATA, RENDERED = ROOT.parent / "shared" / "data", ROOT / ".cache" / "rendered"
RATE = 30
TALL, WIDE = (720, 960), (960, 720)
SITTING = "sitting"  # keyed, since no file has it


@dataclass(frozen=True)
class Shot:
    """The camera stands as near as it can with what `framing` names in view."""

    name: str
    motion: str  # a file in DATA, or SITTING
    seconds: tuple[float, float]
    bearing: float  # degrees from in front of the performer at the start toward their left
    pitch: float  # degrees down, which also sets the camera's height
    lens: float  # mm at the start, with 36 along the long side
    size: tuple[int, int] = TALL
    rig: str = "rigs/rpm_male_arkit.glb"
    # The whole performance; the body from the hips up; or the whole body, but only in mid-shot.
    framing: Literal["whole", "upper", "middle"] = "whole"
    # What is done about the floor, which motion files seldom have exactly: see staging.py.
    ground: Literal["as_recorded", "levelled", "stairs", "rested"] = "as_recorded"
    bare_room: bool = False

    roll: float = 0.0  # degrees
    pan: float = 0.0  # the share of the performer's travel that the camera turns to follow
    follow: float = 0.0  # the share of it that the camera travels too
    orbit: float = 0.0  # degrees that the bearing sweeps through
    zoom: float = 1.0  # the last lens over the first
    handheld: bool = False
    cut: float = 0.0  # degrees that the bearing jumps by, halfway through
    twin: str = ""  # the same performance through a still camera


def _with_still_twin(shot: Shot) -> tuple[Shot, Shot]:
    name = f"{shot.name}_still"
    still = replace(shot, name=name, pan=0, follow=0, orbit=0, zoom=1, handheld=False, cut=0)
    return replace(shot, twin=name), still


_WALK, _JUMPS = "mocap/cmu_02_01_walk.bvh", "mocap/cmu_01_01_jump_turn.bvh"
_LYING = "mocap_hard/cmu_113_08_lie_down_get_up.bvh"
_HIPS = "mocap_hard/cmu_133_09_hands_on_hips.bvh"
_DRINKING = "mocap_hard/cmu_13_09_drinking.bvh"
_BOXING = "mocap_hard/cmu_13_17_boxing.bvh"
_CLAPPING = "mocap_hard/cmu_20_01_clapping_chicken_dance.bvh"
_TURNS = "mocap_hard/cmu_56_01_walk_with_turns.bvh"
_STAIRS = "mocap_hard/cmu_83_27_climbing_stairs.bvh"
_CARTWHEEL = "mocap_hard/cmu_90_02_cartwheel.bvh"
_SINTEL = "rigs/sintel_ue_names.glb"
_T_POSE, _A_POSE = (str(ROOT / "sample_rigs" / name) for name in ("t_pose.glb", "a_pose.glb"))

_BASIC = (
    Shot("walk_side", _WALK, (0.05, 2.8), 103, 3, 26, WIDE),
    Shot("walk_toward", _WALK, (0.05, 2.8), 20, 8, 40, WIDE),
    Shot("walk_pan", _WALK, (0.05, 2.8), -70, 5, 30, WIDE, pan=0.5),
    Shot("jump", _JUMPS, (1.0, 5.0), 55, 10, 26, WIDE),
    Shot("turn_jump", _JUMPS, (8.0, 12.0), -25, 15, 28),
    Shot("ballet", "mocap/cmu_05_06_dance.bvh", (2.5, 6.0), 15, 0, 35, WIDE),
    Shot("dance_high", "mocap/rokoko_dance.bvh", (1.0, 5.0), 20, 25, 24),
    Shot("dance_rolled", "mocap/rokoko_dance.bvh", (5.5, 8.8), -35, 6, 30, roll=8),
    Shot("wave", "mocap/fair_wave.bvh", (2.5, 5.5), -10, 12, 20),
    Shot("sit_stand", SITTING, (0.0, 5.0), 45, 14, 28),
)
_TUNE = (
    Shot("lie_down", _LYING, (0.0, 4.5), 5, 22, 28, WIDE, ground="rested"),
    Shot("hands_on_hips", _HIPS, (0.0, 3.5), 20, 8, 28),
    Shot("drink", _DRINKING, (0.6, 4.2), -15, 3, 35, WIDE, framing="upper"),
    Shot("box", _BOXING, (0.5, 3.8), 5, 6, 28),
    Shot("clapping", _CLAPPING, (0.0, 3.0), 35, 5, 30),
    Shot("walk_turn", _TURNS, (1.6, 5.0), 50, 10, 26, WIDE, _SINTEL, ground="levelled"),
    Shot("stairs", _STAIRS, (2.8, 7.0), 75, 6, 28, WIDE, ground="stairs"),
    Shot("cartwheel", _CARTWHEEL, (1.7, 4.7), 5, 5, 26, WIDE, _T_POSE),
    Shot("legs_out", _CLAPPING, (2.6, 5.6), -25, 4, 35, WIDE, _A_POSE, "upper"),
    Shot("feet_leave", _TURNS, (0.0, 3.0), 8, 2, 28, WIDE, framing="upper", ground="levelled"),
    Shot("in_and_out", _TURNS, (3.7, 6.9), 95, 5, 28, framing="middle", ground="levelled"),
)
_REPORT = (
    Shot("get_up", _LYING, (8.0, 12.0), 65, 18, 26, WIDE, _SINTEL, ground="rested"),
    Shot("hands_on_hips_lunge", _HIPS, (3.4, 6.9), -35, 12, 26),
    Shot("drink_side", _DRINKING, (4.2, 7.4), 40, 6, 30),
    Shot("box_turn", _BOXING, (5.0, 8.3), -55, 10, 30, rig=_SINTEL),
    Shot("clap_rise", _CLAPPING, (3.5, 6.5), -20, 10, 26),
    Shot("walk_curve", _TURNS, (6.8, 10.4), 70, 14, 28, WIDE, _A_POSE, ground="levelled"),
    Shot("stairs_behind", _STAIRS, (3.0, 7.0), -140, 10, 26, rig=_T_POSE, ground="stairs"),
    Shot("cartwheel_oblique", _CARTWHEEL, (1.7, 4.7), -35, 10, 28, WIDE),
    Shot("legs_out_box", _BOXING, (6.9, 9.9), 15, 5, 35, WIDE, framing="upper"),
    Shot("feet_leave_oblique", _TURNS, (3.8, 6.8), -15, 4, 26, WIDE, _T_POSE, "upper", "levelled"),
    Shot("in_and_out_curve", _TURNS, (8.7, 11.9), -50, 6, 30, TALL, _SINTEL, "middle", "levelled"),
)
_LEVEL_WALK = Shot("", _WALK, (0.05, 2.8), 22, 6, 26, ground="levelled")
_CAMERA = (
    *(replace(_LEVEL_WALK, name=f"lens_{lens}", lens=lens) for lens in (16, 24, 50, 85)),
    *_with_still_twin(replace(_LEVEL_WALK, name="follow", bearing=-175, pitch=10, pan=1, follow=1)),
    *_with_still_twin(replace(_LEVEL_WALK, name="orbit", bearing=65, size=WIDE, pan=0.8, orbit=60)),
    *_with_still_twin(replace(_LEVEL_WALK, name="zoom", bearing=165, pan=0.8, zoom=2)),
    *_with_still_twin(replace(_LEVEL_WALK, name="handheld", bearing=-40, size=WIDE, pan=0.6, handheld=True)),
    replace(_LEVEL_WALK, name="cut_walk", bearing=65, size=WIDE, cut=-80, twin="orbit_still"),
)

# Choose weights and thresholds on `tune`, never on `report`.
SETS = {
    "basic": tuple(replace(shot, bare_room=True) for shot in _BASIC),
    "tune": _TUNE,
    "report": _REPORT,
    "camera": _CAMERA,
}
SHOTS = {shot.name: shot for shots in SETS.values() for shot in shots}
# A second camera for some of them, so many degrees further round.
_SECOND_VIEWS = {
    "jump": -90,
    "ballet": 75,
    "dance_high": 70,
    "wave": 60,
    "cartwheel_oblique": 100,
    "box": 110,
}
SHOTS |= {
    f"{name}_2": replace(
        SHOTS[name], name=f"{name}_2", bearing=SHOTS[name].bearing + degrees, pitch=8, lens=30
    )
    for name, degrees in _SECOND_VIEWS.items()
}
PAIRS = (
    ("walk_side", "walk_toward"),
    ("orbit_still", "handheld_still"),
    *((n, f"{n}_2") for n in _SECOND_VIEWS),
)

"""The rendered clips: which motion, on whom, and through what camera."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA, RENDERED = ROOT.parent / "shared" / "data", ROOT / ".cache" / "rendered"
RATE = 30
TALL, WIDE = (720, 960), (960, 720)
SITTING = "sitting"  # keyed, since no file has it


@dataclass(frozen=True)
class Shot:
    """The camera stands as near as it can with the whole performance in view."""

    name: str
    motion: str  # a file in DATA/mocap, or SITTING
    seconds: tuple[float, float]
    bearing: float  # degrees from in front of the performer at the start toward their left
    pitch: float  # degrees down, which also sets the camera's height
    lens: float  # mm, with 36 along the long side
    size: tuple[int, int] = TALL
    roll: float = 0.0
    pan: float = 0.0  # the share of the performer's travel that the camera turns to follow
    rig: str = "rigs/rpm_male_arkit.glb"

    @property
    def clip(self) -> Path:
        return RENDERED / f"{self.name}.mp4"

    @property
    def truth(self) -> Path:
        return RENDERED / f"{self.name}.npz"


_WALK, _JUMPS = "cmu_02_01_walk.bvh", "cmu_01_01_jump_turn.bvh"
SHOTS = (
    Shot("walk_side", _WALK, (0.05, 2.8), 103, 3, 26, WIDE),
    Shot("walk_toward", _WALK, (0.05, 2.8), 20, 8, 40, WIDE),
    Shot("walk_pan", _WALK, (0.05, 2.8), -70, 5, 30, WIDE, pan=0.5),
    Shot("jump", _JUMPS, (1.0, 5.0), 55, 10, 26, WIDE),
    Shot("turn_jump", _JUMPS, (8.0, 12.0), -25, 15, 28),
    Shot("ballet", "cmu_05_06_dance.bvh", (2.5, 6.0), 15, 0, 35, WIDE),
    Shot("dance_high", "rokoko_dance.bvh", (1.0, 5.0), 20, 25, 24),
    Shot("dance_rolled", "rokoko_dance.bvh", (5.5, 8.8), -35, 6, 30, roll=8),
    Shot("wave", "fair_wave.bvh", (2.5, 5.5), -10, 12, 20),
    Shot("sit_stand", SITTING, (0.0, 5.0), 45, 14, 28),
)

"""Every clip whose true motion is known, by set."""

from pathlib import Path

from . import shots

FILMED = {
    "opencap_walk": ("opencap_walk/video.mp4", "opencap_walk/mocap.json"),
    "opencap_squat": ("opencap_squat/video.mp4", "opencap_squat/mocap.json"),
    "pose2sim_cam01": ("pose2sim_single/cam01.mp4", "pose2sim_single/triangulated.trc"),
    "pose2sim_cam02": ("pose2sim_single/cam02.mp4", "pose2sim_single/triangulated.trc"),
}
SETS = {"filmed": list(FILMED)} | {name: [shot.name for shot in group] for name, group in shots.SETS.items()}
NAMES = (*FILMED, *shots.SHOTS)


def files_of(name: str, data: Path, rendered: Path) -> tuple[Path, Path]:
    """The clip and its truth."""
    if name in FILMED:
        clip, truth = FILMED[name]
        return data / "truth" / clip, data / "truth" / truth
    return rendered / f"{name}.mp4", rendered / f"{name}.npz"

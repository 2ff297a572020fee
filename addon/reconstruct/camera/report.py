"""What the user is told of the camera."""

import numpy as np

from ...core import rotations
from ...core.arrays import length
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ..body.figure import Placed
from .lens import ASSUMED
from .movement import Travel, is_panned
from .solve import Filmed, Given

_MOST_LISTED = 6
_LEAST_TURN = np.radians(3)
_TREADMILL_SPEED, _TREADMILL_SHARE = 0.5, 0.25  # m/s by the gait; the share of it that the picture shows


def camera_notes(
    take: Take, shots: list[Filmed], placed: list[Placed], settings: ReconstructSettings, given: Given | None
) -> list[str]:
    """A line on the lens and the camera's motion, and one for each thing that may need the user."""
    longest = max(range(len(shots)), key=lambda number: len(shots[number].lifted.root))
    shot = shots[longest]
    notes = [
        f"The lens is {shot.lens.length:.0f} mm, {shot.lens.source}. {_movement(shot, settings)}".strip()
    ]
    distances = length(shot.lifted.root)[shot.observed.seen.any(1)]
    if shot.lens.source == ASSUMED.source and len(distances) and np.ptp(distances) > 1:
        notes.append("Travel toward the camera depends on the lens. Give it as Focal Length if you know it.")
    if len(take.cuts):
        listed = ", ".join(f"{cut - take.times[0]:.2f}" for cut in take.cuts[:_MOST_LISTED])
        more = f" and {len(take.cuts) - _MOST_LISTED} more" if len(take.cuts) > _MOST_LISTED else ""
        notes.append(f"Cuts at {listed} s{more}. Each shot carries on from the one before.")
    if settings.travel != "steps" and any(own.travel is Travel.STEPS for own in shots):
        notes.append(
            "The camera's path could not be solved from the background, so travel comes from the steps."
        )
    if not len(take.tracks) and is_panned(take) and not given and settings.travel == "auto":
        notes.append("This take holds only the camera's turning. Extract the clip again to solve its travel.")
    if given and not all(own.anchored for own in shots):
        notes.append(
            f"Only the motion of {given.name} is used, since it is not upright over a floor at zero."
        )
    if shot.travel is not Travel.STEPS and _walks_on_the_spot(placed[longest]):
        notes.append("The performer seems to walk on the spot. Travel: Steps turns that into distance.")
    return notes


def _movement(shot: Filmed, settings: ReconstructSettings) -> str:
    camera = shot.observed.camera
    if settings.travel == "steps":
        return "Travel comes from the steps."
    if shot.travel is Travel.SOLVED:
        return "The camera travels."
    if np.ptp(camera.focal) > 0.03 * camera.focal[0]:
        return f"The camera zooms to {shot.lens.length * camera.focal[-1] / camera.focal[0]:.0f} mm."
    return (
        "The camera turns."
        if rotations.angle_apart(camera.rotation, camera.rotation[0]).max() > _LEAST_TURN
        else ""
    )


def _walks_on_the_spot(placed: Placed) -> bool:
    by_gait = length(placed.evidence.lifted.velocity[:, :2].mean(0))
    hips = placed.figure.points.mean(1)[:, :2]
    by_picture = length(hips[-1] - hips[0]) * placed.figure.rate / len(hips)
    return bool(not placed.legless and by_gait > _TREADMILL_SPEED and by_picture < _TREADMILL_SHARE * by_gait)

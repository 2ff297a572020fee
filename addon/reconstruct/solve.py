"""Take to Motion."""

from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Bools
from ..core.camera import Camera
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.phantoms import without_phantoms
from ..core.settings import ReconstructSettings
from ..core.take import Take
from .body import points as p
from .body.figure import Placed, place_figure
from .body.framing import without_fringes
from .body.motion import figure_motion, placed_motion
from .body.neutral import relaxed_pose
from .body.observations import frame_times, observe, still_camera
from .body.swaps import repaired_take
from .camera.cuts import joined_shots, moved, shots_of
from .camera.report import camera_notes
from .camera.solve import film
from .face.expressions import with_face
from .face.from_2d import with_face_channels
from .hands.from_2d import with_hand_depth
from .hands.palms import with_hands, with_wrists_of_hands
from .markers.contacts import with_measured_contacts
from .markers.figure import exact_figure
from .quality import Quality, assess, coverage, detail_advice
from .series import Timeline

_ONLY_PHANTOM = "The take holds no plausible body, and no hand or face."


def reconstruct(
    take: Take, settings: ReconstructSettings | None = None, camera: Camera | None = None
) -> tuple[Motion, Quality]:
    """`camera`, if it is known, is over a floor at Z = 0. The Motion then stands where that camera saw it."""
    settings = settings or ReconstructSettings()
    take, invented = without_phantoms(take)
    if invented.any() and not take.tracked.any():
        raise PosebakeError(_ONLY_PHANTOM, "Extract the clip again with the hands, or film the head too.")
    if not take.exact:
        take = with_face_channels(with_hand_depth(take))
    has_body = bool((take.select(p.NAMES).confidence[:, p.TRUNK] > 0).any())
    if not has_body:
        motion, quality = _standing(take), coverage(take)
    elif take.exact:
        figure, seen, planted = exact_figure(take, settings.smoothing)
        motion = with_measured_contacts(figure_motion(figure, seen, planted), figure, seen)
        motion, quality = _from_origin(motion), coverage(take)
    else:
        take, repaired = repaired_take(take)
        motion, quality = _filmed(take, repaired, settings, camera)
    plain = still_camera(take, frame_times(take)[0], settings.focal_length or take.lens)
    timeline = Timeline(take, motion.cameras[0] if motion.cameras else plain, settings.smoothing)
    motion = with_face(with_hands(motion, take, timeline, has_body), take, timeline, settings.neutral_time)
    advice = [*quality.advice, *detail_advice(take)]
    if invented.any():
        advice.append(f"The body found in {invented.sum()} frames was not a plausible one, and is left out.")
    return motion, replace(quality, advice=tuple(advice))


def _standing(take: Take) -> Motion:
    """The body for a close-up of a hand or a face. None of it is baked."""
    times, rate = frame_times(take)
    root = np.tile([0, 0, humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT], (len(times), 1))
    return Motion(rate, root, np.tile(relaxed_pose(), (len(times), 1, 1)), frozenset())


def _from_origin(motion: Motion) -> Motion:
    return moved(motion, rotations.IDENTITY, -motion.root[0] * [1, 1, 0])


def _filmed(
    take: Take, repaired: Bools, settings: ReconstructSettings, camera: Camera | None
) -> tuple[Motion, Quality]:
    times, rate = frame_times(take)
    body = with_wrists_of_hands(take).select(p.NAMES)
    shots, placed = [], []
    for rows, span in shots_of(body, times):
        shot = without_fringes(body.frames(rows))
        shots.append(film(shot, observe(shot, repaired[rows], times[span], rate), settings, camera))
        hands = take.frames(rows) if settings.keep_contacts else None
        placed.append(place_figure(shots[-1], settings.smoothing, hands))
    anchored = all(shot.anchored for shot in shots)
    motion = joined_shots([_shot_motion(shot) for shot in placed], anchored)
    quality = assess(take, placed)
    quality = replace(quality, camera=tuple(camera_notes(take, shots, placed, settings, camera is not None)))
    return motion if anchored else _from_origin(motion), quality


def _shot_motion(placed: Placed) -> Motion:
    """In a given camera's scene the figure keeps its own size, and stands about where the performer did."""
    motion = placed_motion(placed)
    return moved(motion, rotations.IDENTITY, (placed.scale - 1) * motion.root.mean(0) * [1, 1, 0])

"""Take to Motion."""

from dataclasses import replace

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import Bools, Quaternions, Vectors
from ..core.camera import Camera
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.phantoms import without_phantoms
from ..core.settings import ReconstructSettings
from ..core.take import Take
from .body import points as p
from .body.articulation import Figure, articulate, skeleton_of
from .body.figure import place_figure
from .body.neutral import eased_where_unseen, legs_shown, relaxed_pose
from .body.observations import frame_times, observe
from .body.swaps import repaired_take
from .face.expressions import with_face
from .face.from_2d import with_face_channels
from .hands.from_2d import with_hand_depth
from .hands.palms import with_hands, with_wrists_of_hands
from .markers.figure import exact_figure
from .quality import Quality, assess, coverage, detail_advice
from .series import Timeline

_ONLY_PHANTOM = "The take holds no plausible body, and no hand or face."


def reconstruct(
    take: Take, settings: ReconstructSettings | None = None, camera: Camera | None = None
) -> tuple[Motion, Quality]:
    """`camera`, if it is known, is over a floor at Z = 0. The Motion then stands where that camera saw it."""
    settings = settings or ReconstructSettings()
    repaired = np.zeros(len(take.times), bool)
    take, invented = without_phantoms(take)
    if invented.any() and not take.tracked.any():
        raise PosebakeError(_ONLY_PHANTOM, "Extract the clip again with the hands, or film the head too.")
    if not take.exact:
        take = with_face_channels(with_hand_depth(take))
    has_body = bool((take.select(p.NAMES).confidence[:, p.TRUNK] > 0).any())
    if has_body:
        take, repaired = (take, repaired) if take.exact else repaired_take(take)
        motion, quality, turn = _body(take, repaired, settings)
    else:
        motion, quality, turn = _standing(take), coverage(take), rotations.IDENTITY
    timeline = Timeline(take, turn, settings.focal_length, settings.smoothing)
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


def _body(take: Take, repaired: Bools, settings: ReconstructSettings) -> tuple[Motion, Quality, Quaternions]:
    if take.exact:
        return _motion(*exact_figure(take, settings.smoothing)), coverage(take), rotations.IDENTITY
    observed = observe(with_wrists_of_hands(take), repaired, settings.focal_length)
    placed = place_figure(observed, settings.smoothing)
    return (
        _motion(placed.figure, observed.seen, placed.planted),
        assess(take, observed, placed.misfit),
        placed.camera,
    )


def _motion(figure: Figure, seen: Bools, planted: Bools) -> Motion:
    motion = Motion(
        figure.rate,
        figure.points[:, p.HIPS].mean(1),
        eased_where_unseen(articulate(figure), seen, figure.rate),
        frozenset(humanoid.BODY_JOINTS),
        skeleton_of(figure),
        planted.astype(float),
    )
    return replace(motion, root=_root(motion, seen))


def _root(motion: Motion, seen: Bools) -> Vectors:
    """The hips' path from the origin. Without legs to carry it, the body stands where it was last seen."""
    rate, hips = motion.rate, motion.root
    shown = legs_shown(seen, rate) > 0.999
    held = filters.smooth(hips[:, :2], shown * 1.0, np.where(shown, 0, 0.1 * rate), np.where(shown, 0, 0.01))
    # Height is only known from the feet. Where they are out of view, the lower one is put on the floor.
    ankles = motion.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], 2]
    feet = seen[:, p.ANKLES].any(1) & shown
    inside = (np.cumsum(feet) > 0) & (np.cumsum(feet[::-1])[::-1] > 0)
    known = feet | (inside & ~filters.without_short(~feet, 0.5 * rate))
    unknown = 1 - filters.presence(known, rate, longest_gap=0, ease=0.12)
    return np.column_stack([held - held[0], hips[:, 2] - unknown * (ankles.min(1) - motion.ankle_height)])

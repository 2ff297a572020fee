"""Take to Motion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.camera import Camera
from ..core.corrections import Correction
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.phantoms import without_phantoms
from ..core.settings import ReconstructSettings
from ..core.take import Take
from ..core.views import View
from .body.figure import Placed, place_figure
from .body.motion import figure_motion, placed_motion
from .body.neutral import relaxed_pose
from .body.observations import frame_times, still_camera
from .camera.cuts import joined_shots, moved, shots_of
from .camera.report import camera_notes
from .camera.solve import Given, film
from .details import with_details
from .face.from_2d import with_face_channels
from .hands.from_2d import with_hand_depth
from .markers.contacts import with_measured_contacts
from .markers.figure import exact_figure
from .mending.window import with_corrections
from .prepared import Prepared, has_body, prepared
from .quality import Quality, assess, coverage, detail_advice
from .views.close_up import with_other_views
from .views.details import with_best_details
from .views.solve import together

_ONLY_PHANTOM = "The take holds no plausible body, and no hand or face."


def reconstruct(
    take: Take,
    settings: ReconstructSettings | None = None,
    camera: Camera | None = None,
    corrections: Sequence[Correction] = (),
    views: Sequence[View] = (),
    camera_name: str = "",
) -> tuple[Motion, Quality]:
    """`camera`, if it is known, is over a floor at Z = 0. The Motion then stands where that camera saw it.

    `camera_name` is for the report, if the user did not give that camera.
    """
    settings, given = settings or ReconstructSettings(), take
    take, invented = without_phantoms(take)
    if invented.any() and not take.tracked.any():
        raise PosebakeError(_ONLY_PHANTOM, "Extract the clip again with the hands, or film the head too.")
    if has_body(take) and not take.exact:
        known = Given(camera, camera_name or "the given camera") if camera else None
        motion, quality, take = _filmed(prepared(take), settings, known, views)
    else:
        motion = _measured(take, settings.smoothing) if has_body(take) else _standing(take)
        take = take if take.exact else with_face_channels(with_hand_depth(take))
        quality = replace(coverage(take), warnings=_unused(views, "shows no body in a picture"))
        if views and not take.exact:
            take, notes, warnings = with_other_views(take, settings.focal_length, views)
            quality = replace(quality, camera=notes, warnings=warnings)
    plain = still_camera(take, frame_times(take)[0], settings.focal_length or take.lens)
    motion = with_details(
        motion, take, (*motion.cameras, plain)[0], settings.smoothing, settings.neutral_time
    )
    advice = [*quality.advice, *detail_advice(take)]
    if invented.any():
        advice.append(f"The body found in {invented.sum()} frames was not a plausible one, and is left out.")
    motion = with_corrections(given, settings, motion, corrections, quality.views)
    return motion, replace(quality, advice=tuple(advice))


def _unused(views: Sequence[View], fault: str) -> tuple[str, ...]:
    return tuple(f"{view.name} is not used: the main input {fault}." for view in views)


def _standing(take: Take) -> Motion:
    """The body for a close-up of a hand or a face. None of it is baked."""
    times, rate = frame_times(take)
    root = np.tile([0, 0, humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT], (len(times), 1))
    return Motion(rate, root, np.tile(relaxed_pose(), (len(times), 1, 1)), frozenset())


def _measured(take: Take, smoothing: float) -> Motion:
    figure, seen, planted = exact_figure(take, smoothing)
    return _from_origin(with_measured_contacts(figure_motion(figure, seen, planted), figure, seen))


def _from_origin(motion: Motion) -> Motion:
    return moved(motion, rotations.IDENTITY, -motion.root[0] * [1, 1, 0])


def _filmed(
    main: Prepared, settings: ReconstructSettings, camera: Given | None, views: Sequence[View]
) -> tuple[Motion, Quality, Take]:
    """The body; and the take to read the hands and the face from."""
    take, (times, rate) = main.take, frame_times(main.take)
    shots, placed = [], []
    for rows, span in shots_of(main.body, times):
        shots.append(film(*main.shot(rows, times[span], rate), settings, camera))
        hands = take.frames(rows) if settings.keep_contacts else None
        placed.append(place_figure(shots[-1], settings.smoothing, hands))
    notes = camera_notes(take, shots, placed, settings, camera)
    anchored = all(shot.anchored for shot in shots)
    both, warnings = None, _unused(views, "has cuts. Set a range within one shot")
    if views and len(shots) == 1:
        both, warnings = together(main, shots[0], placed[0], views, settings)
    if both is None:
        motion = joined_shots([_shot_motion(shot) for shot in placed], anchored)
        quality = replace(assess(take, placed), camera=tuple(notes), warnings=warnings)
    else:
        motion = _shot_motion(replace(both.placed, scale=placed[0].scale))
        first = motion.cameras[0]
        others = [replace(own, place=own.place + first.place) for own in both.cameras]
        motion = replace(motion, cameras=(first, *others))
        quality = assess(take, [both.placed])
        quality = replace(
            quality,
            camera=both.notes,
            warnings=warnings,
            views=tuple(own.take for own in both.views),
            view_names=tuple(own.name for own in both.views),
        )
        take = with_best_details(
            take, first, [(own.view.take, at) for own, at in zip(both.views, others, strict=True)]
        )
    return motion if anchored else _from_origin(motion), quality, take


def _shot_motion(placed: Placed) -> Motion:
    """In a given camera's scene the figure keeps its own size, and stands about where the performer did."""
    motion = placed_motion(placed)
    return moved(motion, rotations.IDENTITY, (placed.scale - 1) * motion.root.mean(0) * [1, 1, 0])

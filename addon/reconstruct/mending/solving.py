"""The body, hands and head through cameras that are already known, with the artist's corrections."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.camera import Camera
from ...core.corrections import Correction, Point, Smooth
from ...core.motion import Motion
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ..body.figure import Placed, place_figure
from ..body.lifting import lifted_through, with_legs_sorted
from ..body.motion import placed_motion
from ..camera.cuts import joined_shots, shots_of
from ..camera.solve import Filmed, through_solved
from ..details import with_details
from ..edits.draft import Draft, columns_of
from ..edits.motion import edited
from ..prepared import Prepared, has_body
from ..views.details import with_best_details
from ..views.merging import merged
from .parts import during
from .points import with_points_moved
from .ranges import hints_of, with_details_corrected, with_ranges

Seen = tuple[Prepared, Camera]  # the camera has a frame for each of the Motion's
_UNFITTED = ("head", "left_hand", "right_hand")  # the body's fit has no joint of theirs to smooth
_EASE_SECONDS = 0.15


def solved_through(
    views: Sequence[Seen | None],
    rate: float,
    settings: ReconstructSettings,
    corrections: Sequence[Correction],
) -> tuple[Motion, bool] | None:
    """The Motion, and whether it shows legs. None stands for a view that saw nobody, and for no answer."""
    if views[0] is None:
        return None
    main, camera = views[0]
    times, placed = camera.times, list[Placed]()
    inside = np.abs(main.take.times - main.take.times.clip(times[0], times[-1])) < 1e-6
    if not inside.any() or not has_body(main.body.frames(inside)):
        return None
    others = {number: view for number, view in enumerate(views[1:], 2) if view}
    take = with_best_details(main.take.frames(inside), camera, [(v.take, at) for v, at in others.values()])
    for rows, span in shots_of(main.body.frames(inside), times):
        filmed = [_filmed(main, np.flatnonzero(inside)[rows], camera.at(times[span]), rate, corrections, 1)]
        for number, (view, at) in others.items():
            every = np.arange(len(view.take.times))
            filmed.append(_filmed(view, every, at.at(at.times[span]), rate, corrections, number, times[span]))
        take = with_details_corrected(take, filmed[0].observed, corrections)
        hands, hints = (
            take.frames(rows) if settings.keep_contacts else None,
            hints_of(corrections, times[span], rate),
        )
        placed.append(place_figure(merged(filmed), settings.smoothing, hands, hints))
    motion = joined_shots([placed_motion(shot) for shot in placed], are_placed=True)
    motion = _detailed(motion, take, camera, settings.smoothing, corrections)
    return motion, not all(shot.legless for shot in placed)


def _detailed(
    body: Motion, take: Take, camera: Camera, smoothing: float, corrections: Sequence[Correction]
) -> Motion:
    """With hands and head, smoothed more or less where the artist has asked for that."""
    smooths = [
        own
        for own in corrections
        if isinstance(own, Smooth) and own.part in _UNFITTED and during(own, camera.times, body.rate).any()
    ]
    draft = Draft(with_details(body, take, camera, smoothing), camera.times[0])
    for own in (own for own in smooths if own.amount < 1):
        (span, weights), columns = draft.widened(draft.span(own), _EASE_SECONDS), columns_of(own.part)
        sharper = with_details(body, take, camera, smoothing * own.amount)
        draft.blend(span, columns, sharper.rotations[span, columns], weights)
    return edited(draft.finished(), smooths, camera.times[0])


def _filmed(
    view: Prepared,
    rows: Ints,
    camera: Camera,
    rate: float,
    corrections: Sequence[Correction],
    number: int,
    main_times: Floats | None = None,
) -> Filmed:
    """The artist corrects the bake that they see, so corrections come after our own repairs."""
    observed = view.shot(rows, camera.times, rate)[1].through(camera)
    first = lifted_through(observed)
    observed = with_legs_sorted(observed, first)
    times = camera.times if main_times is None else main_times
    points = [own for own in corrections if isinstance(own, Point) and own.view == number]
    if number == 1:
        observed = with_ranges(observed, corrections, times)
        # Pixels mean nothing across a cut. A time that was rounded may fall just short of its frame.
        take, late = view.take, 0.25 / max(view.take.rate, rate)
        shot = take.shots_at(take.times[rows[:1]])
        points = [own for own in points if take.shots_at(np.array([own.time + late])) == shot]
    return through_solved(with_points_moved(observed, points, times), first)

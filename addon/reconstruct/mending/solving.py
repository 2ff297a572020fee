"""The body, hands and head through cameras that are already known, with the artist's corrections."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.camera import Camera
from ...core.corrections import Correction, Point
from ...core.motion import Motion
from ...core.settings import ReconstructSettings
from ..body.figure import Placed, place_figure
from ..body.lifting import lifted_through, with_legs_sorted
from ..body.motion import placed_motion
from ..camera.cuts import joined_shots, shots_of
from ..camera.solve import Filmed, through_solved
from ..details import with_details
from ..prepared import Prepared
from ..views.details import with_best_details
from ..views.merging import merged
from .points import with_points_moved
from .ranges import hints_of, with_details_corrected, with_ranges

Seen = tuple[Prepared, Camera]  # the camera has a frame for each of the Motion's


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
    if not inside.any():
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
    return with_details(motion, take, camera, settings.smoothing), not all(shot.legless for shot in placed)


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
    if number == 1:
        observed = with_ranges(observed, corrections, times)
    points = [own for own in corrections if isinstance(own, Point) and own.view == number]
    return through_solved(with_points_moved(observed, points, times), first)

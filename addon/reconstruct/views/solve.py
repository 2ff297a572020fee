"""One body from the main view and all others that can be matched to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core import rotations
from ...core.arrays import UP, length, unit
from ...core.camera import Camera
from ...core.settings import ReconstructSettings
from ...core.take import Take
from ...core.views import View
from ..body import points as p
from ..body.figure import Placed, place_figure
from ..body.lifting import lifted_through, with_legs_sorted
from ..body.observations import focal_pixels
from ..camera.solve import Filmed, through_solved
from ..prepared import Prepared
from .alone import Alone, alone_of
from .joining import Joined, joined
from .merging import merged
from .placing import placed_beside

_GOOD_ANGLES = np.radians([45, 135])
_UP_SIGMA = np.radians(2.5)  # of the mean of the views' verticals


@dataclass(frozen=True)
class Together:
    """`cameras` are those of the further `views`. Each one's place is counted from the main one's."""

    placed: Placed
    views: tuple[Joined, ...]
    cameras: tuple[Camera, ...]
    notes: tuple[str, ...]


def together(
    main: Prepared, filmed: Filmed, placed: Placed, views: Sequence[View], settings: ReconstructSettings
) -> tuple[Together | None, tuple[str, ...]]:
    """`filmed` and `placed` are the main view alone, in one shot. Also a warning for each view left out."""
    alone = alone_of(placed, filmed.lens)
    results = [joined(alone, view, settings) for view in views]
    warnings = tuple(
        f"{view.name} is not used: {own}."
        for view, own in zip(views, results, strict=True)
        if isinstance(own, str)
    )
    used = _with_one_lens(alone, [own for own in results if isinstance(own, Joined)])
    if not used:
        return None, warnings
    cameras = [used[0].placing.main, *(own.placing.other for own in used)]
    if not filmed.anchored:
        tip = rotations.rotation_between(unit(UP + np.sum([own.placing.up for own in used], 0)), UP)
        cameras = [camera.turned(tip) for camera in cameras]
    every = []
    for view, camera in zip((main, *(own.view for own in used)), cameras, strict=True):
        observed = view.shot(np.arange(len(view.take.times)), camera.times, alone.rate)[1].through(camera)
        first = lifted_through(observed)
        every.append(through_solved(with_legs_sorted(observed, first), first))
    evidence = replace(merged(every), up_sigma=0 if filmed.anchored else _UP_SIGMA)
    both = place_figure(evidence, settings.smoothing, main.take if settings.keep_contacts else None)

    # The fit has levelled the main camera and put it over the floor. The others go along.
    now = both.evidence.observed.camera
    tip = rotations.multiply(now.rotation[0], rotations.inverse(cameras[0].rotation[0]))
    others = [replace(camera, place=camera.place - cameras[0].place).turned(tip) for camera in cameras[1:]]
    notes = [_note(own, both, number) for number, own in enumerate(used, 1)]
    notes.insert(0, f"The main view has {_lens_and_error(main.take, now, both, 0)}.")
    return Together(both, tuple(used), tuple(others), (*notes, *_advice(used))), warnings


def _with_one_lens(main: Alone, views: list[Joined]) -> list[Joined]:
    """Each pair has found the main camera's lens for itself. They are placed again with the mean."""
    if len(views) < 2:
        return views
    share = np.exp(np.mean([np.log(own.placing.main.focal[0] / main.camera.focal[0]) for own in views]))
    centre = main.joints[main.seen].mean((0, 1))
    camera = replace(
        main.camera, focal=main.camera.focal * share, place=centre + (main.camera.place - centre) * share
    )
    main = replace(main, camera=camera, lens_sigma=1e-5)
    return [replace(own, placing=placed_beside(main, own.alone, own.match, own.calibrated)) for own in views]


def _lens_and_error(take: Take, camera: Camera, placed: Placed, number: int) -> str:
    sighting = placed.evidence.sightings[number]
    toward = (
        placed.figure.points[:, : p.FITTED]
        - (placed.evidence.observed.camera.place + sighting.offset)[:, None]
    )
    pixels = length(unit(toward) - sighting.rays) * camera.focal[:, None]
    error = np.median(pixels[sighting.trust > 0]) if sighting.trust.any() else 0.0
    lens = camera.focal[0] / focal_pixels(take, 1)
    source = " from the calibration" if take.calibrated else ""
    return f"a lens of {lens:.0f} mm{source} and a reprojection error of {error:.1f} px"


def _note(view: Joined, placed: Placed, number: int) -> str:
    person = f", person {view.view.take.person}," if view.view.take.people > 1 else ""
    note = (
        f"{view.name}{person} has an offset of {view.offset:+.3f} s by {view.timed_by}, "
        f"{_lens_and_error(view.view.take, view.placing.other, placed, number)}, "
        f"and looks from {np.degrees(view.placing.angle):.0f} degrees beside the main camera."
    )
    if view.rival is not None:
        note += f" The motion repeats: {view.rival:+.2f} s fits too. Give the offset if you know it."
    return note


def _advice(views: list[Joined]) -> list[str]:
    if any(_GOOD_ANGLES[0] <= own.placing.angle <= _GOOD_ANGLES[1] for own in views):
        return []
    return ["The cameras look along nearly one line. Place them 60 to 120 degrees apart for depth."]

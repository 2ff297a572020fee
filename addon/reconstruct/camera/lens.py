"""The focal length of a shot whose file does not state it.

Every pair of a focal length and a camera pitch gets a log likelihood from each cue, and the mean is taken.
A cue that says nothing is flat, and leaves the phone's lens, which is the prior.
"""

from dataclasses import dataclass

import numpy as np

from ...core import filters, rotations
from ...core.arrays import LEFT, Floats, Vectors, across, cross, dot, length, runs, unit
from ...core.take import Take
from ..body import points as p
from ..body.lifter import Lifted
from ..body.observations import DEFAULT_FOCAL_LENGTH, Observations
from . import vertical

_LENSES = np.geomspace(12, 135, 29)  # mm
_PRIOR_SIGMA = 0.22  # of the log of the lens, with heavy tails: most clips come from a phone's main camera
_PITCH_SIGMAS, _PITCH_STEP = 2.6, np.radians(0.65)  # to either side of the pitch that the body shows
_HEADINGS = np.radians(np.arange(0, 90, 1.25))  # of the walls, which meet at right angles
_MOST_PICTURES, _MOST_EDGES = 3, 120
_EDGE_SIGMA, _END_SIGMA = 0.008, 0.0006  # radians; of each end, as a share of the picture's long side
_USUAL_EDGE, _MOST_VOTES = 0.04, 3  # the share of the long side that earns one vote; the most for one edge
_EDGE_EVIDENCE = 40.0  # however many agree, they share the lens's distortion and the builder's errors
_FOOT_SIGMA, _SLOPE_SIGMA = 0.03, 0.012  # metres of height; radians: no floor is quite level
_STRIDE_SECONDS, _STRIDE_SIGMA, _DISTANCE_SIGMA = 1.0, 0.25, 0.03  # the lifter's errors, as shares
_LEAST_AGREEMENT = 0.8  # the correlation of walked and seen distance; a treadmill has none
_LEAST_SIGMA = 0.07  # of the log of a lens that was estimated
_SURE = 0.8  # a cue is named if it alone narrows the prior to this share


@dataclass(frozen=True)
class Lens:
    """length  in mm, with 36 along the picture's long side
    source  ends "The lens is 27 mm, ..."
    sigma   the error that is expected of its log
    """

    length: float
    source: str
    sigma: float = 0.02


ASSUMED = Lens(DEFAULT_FOCAL_LENGTH, "assumed as a phone's", _PRIOR_SIGMA)


def estimated_lens(take: Take, observed: Observations, lifted: Lifted, lens: float, travels: bool) -> Lens:
    """`observed` and `lifted`, in metres, are through a camera that starts the shot at `lens` mm."""
    scales, camera = _LENSES / lens, observed.camera
    up, up_sigma = vertical.up_from_body(lifted, observed)
    rolled = vertical.up_from_edges(vertical.edge_rays(take, camera), up, up_sigma)[0]
    pitches = np.linspace(-1, 1, 1 + 2 * round(_PITCH_SIGMAS * up_sigma / _PITCH_STEP)) * _PITCH_SIGMAS
    ups = rotations.rotate(
        rotations.about(LEFT, pitches * up_sigma), unit(up + LEFT * dot(rolled - up, LEFT))
    )
    body = -0.5 * pitches**2

    turning = rotations.angle_apart(camera.rotation, camera.rotation[0]).max() > np.radians(2)
    fixed = not travels and not turning and np.ptp(camera.focal) == 0
    edges = _from_edges(take, observed, scales, ups, fixed)
    floor = _from_floor(observed, lifted, scales, ups) if fixed else 0.0
    strides = np.zeros(len(scales)) if travels else _from_strides(observed, lifted, scales)
    prior = _heavy_tailed(np.log(_LENSES / DEFAULT_FOCAL_LENGTH) / _PRIOR_SIGMA)

    def belief(*cues: Floats | float) -> tuple[float, float]:
        total = prior[:, None] + body + sum(cues)
        chances = np.exp(total - total.max()).sum(1)
        mean = np.average(np.log(_LENSES), weights=chances**2)  # a far second peak must not drag it
        return float(np.exp(mean)), float(np.sqrt(np.average((np.log(_LENSES) - mean) ** 2, weights=chances)))

    (found, spread), plain = belief(edges, floor, strides[:, None]), belief()[1]
    if spread > _SURE * plain and abs(np.log(found / DEFAULT_FOCAL_LENGTH)) < 2.5 * _PRIOR_SIGMA:
        return ASSUMED
    cues = {"the scene's edges": belief(edges)[1], "the footprints": belief(floor, strides[:, None])[1]}
    named = [name for name, own in cues.items() if own < _SURE * plain] or list(cues)
    return Lens(found, f"from {' and '.join(named)}", max(spread, _LEAST_SIGMA))


def _heavy_tailed(sigmas: Floats) -> Floats:
    """The log density of Student's t with four degrees of freedom."""
    return -2.5 * np.log1p(sigmas**2 / 4)


def _from_edges(take: Take, observed: Observations, scales: Floats, ups: Vectors, fixed: bool) -> Floats:
    """(lenses, pitches): edges run along the vertical and two level directions at right angles."""
    times = np.unique(take.edges[:, 0])
    times = (
        times[:1]
        if fixed
        else times[np.linspace(0, len(times) - 1, min(len(times), _MOST_PICTURES), dtype=int)]
    )
    total = np.zeros((len(scales), len(ups)))
    for time in times:
        camera = observed.camera.at(np.array([time]))
        ends = (take.edges[take.edges[:, 0] == time, 1:].reshape(-1, 2, 2) - camera.centre) * [1, -1]
        ends = ends[np.argsort(-length(ends[:, 1] - ends[:, 0]))[:_MOST_EDGES]] / max(take.picture_size)
        own_ups = rotations.rotate(rotations.inverse(camera.rotation[0]), ups)
        votes = np.array(
            [_votes(ends, camera.focal[0] * scale / max(take.picture_size), own_ups) for scale in scales]
        )
        total += votes * min(_EDGE_EVIDENCE / max(votes.max(), 1), 1) / np.sqrt(len(times))
    return total


def _votes(ends: Floats, focal: float, ups: Vectors) -> Floats:
    """(pitches,) how many of the (S, 2, 2) edges point at a vanishing point, for the best heading."""
    middles, sizes = ends.mean(1).astype(np.float32), length(ends[:, 1] - ends[:, 0])
    along = unit(ends[:, 1] - ends[:, 0]) / (_EDGE_SIGMA + _END_SIGMA / np.maximum(sizes, 1e-6))[:, None]
    along = along.astype(np.float32)

    def squared_errors(directions: Vectors) -> Floats:
        x, y, z = np.moveaxis((directions * [focal, 1, focal]).astype(np.float32), -1, 0)[..., None]
        right, up = x - middles[:, 0] * y, z - middles[:, 1] * y
        return (along[:, 0] * up - along[:, 1] * right) ** 2 / (right**2 + up**2 + 1e-12)

    level = unit(across(LEFT, ups))[:, None]
    walls = level * np.cos(_HEADINGS)[:, None] + cross(ups[:, None], level) * np.sin(_HEADINGS)[:, None]
    errors = np.minimum(squared_errors(walls), squared_errors(cross(ups[:, None], walls)))
    errors = np.minimum(errors, squared_errors(ups[:, None]))
    return (1 / (1 + errors / 4) ** 2 @ np.minimum(sizes / _USUAL_EDGE, _MOST_VOTES).astype(np.float32)).max(
        1
    )


def _from_floor(observed: Observations, lifted: Lifted, scales: Floats, ups: Vectors) -> Floats | float:
    """(lenses, pitches): footprints lie level. A longer lens puts the same picture further away."""
    flat = (lifted.contacts.min(2) > 0.5) & observed.seen[:, p.ANKLES]
    steps = [(side, slice(*span)) for side in range(2) for span in runs(flat[:, side])]
    if len(steps) < 3:
        return 0.0
    hips = np.array([lifted.root[span].mean(0) for _, span in steps])
    ankles = np.array([lifted.points[span, p.ANKLES[side]].mean(0) for side, span in steps])
    places = hips * np.column_stack([scales**0, scales, scales**0])[:, None] + ankles
    places -= places.mean(1, keepdims=True)
    heights, depths = places @ ups.T, places @ cross(ups, LEFT).T  # (lenses, steps, pitches)
    spread = (depths**2).sum(1) + 1e-9
    slope = (heights * depths).sum(1) / spread
    return _heavy_tailed(
        slope / np.sqrt(_SLOPE_SIGMA**2 + _FOOT_SIGMA**2 * np.maximum(len(steps) / 6, 1) / spread)
    )


def _from_strides(observed: Observations, lifted: Lifted, scales: Floats) -> Floats:
    """(lenses,): the body grows in the picture as fast as its strides bring it nearer."""
    lag = min(round(_STRIDE_SECONDS * observed.rate), len(lifted.root) - 1)
    shown = observed.seen[:, p.ANKLES].all(1) & observed.seen[:, p.TRUNK].all(1)
    whole = np.diff(np.cumsum(~shown)[[range(len(shown) - lag), range(lag, len(shown))]], axis=0)[0] == 0
    if lag < 10 or not whole.any():
        return np.zeros(len(scales))
    distance = filters.blur(length(lifted.root), 0.1 * observed.rate)
    walked = np.cumsum(dot(lifted.velocity, unit(lifted.root))) / observed.rate
    seen, walked = ((values[lag:] - values[:-lag])[whole] for values in (distance, walked))
    if seen @ walked < _LEAST_AGREEMENT * length(seen) * length(walked) + 1e-9:
        return np.zeros(len(scales))
    # The distance is uncertain by a share of itself, which matters when little of it was walked.
    sigma = np.hypot(_STRIDE_SIGMA, 2 * _DISTANCE_SIGMA * distance[shown].mean() / np.ptp(distance[shown]))
    sigma = np.hypot(sigma, 0.15 / np.abs(walked).max())
    return _heavy_tailed(np.log(scales * (seen @ walked) / (walked @ walked)) / sigma)

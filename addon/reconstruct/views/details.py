"""Hands and face from the views that see them best, written as if the main camera had seen them so."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import FORWARD, UP, Floats, Ints, Quaternions, Vectors, across, length, unit
from ...core.camera import Camera
from ...core.keypoints import HAND
from ...core.take import CONFIDENCE, IMAGE, SHARPNESS, WORLD, Take
from ..body.least_squares import along
from ..face.from_2d import FACE_68
from ..hands.readings import readings_of

_DEPTH_SHARE = 0.08  # of a view's weight across its line of sight that the tracker's depth has
_OTHER_HAND = 0.6  # of a hand's size: a view that disagrees with the best one by so much has misread it
_CHOICE_SECONDS = 0.5  # a blur, so that the face does not flicker between views


def with_best_details(take: Take, camera: Camera, others: Sequence[tuple[Take, Camera]]) -> Take:
    """The cameras have a frame for each of the Motion's, so their times say how the clocks differ."""
    if not others:
        return take
    views = [
        _Matched(own, at, take.times + at.times[0] - camera.times[0]) for own, at in [(take, camera), *others]
    ]
    for side in humanoid.SIDES:
        if any(HAND[side][0] in view.take.names for view in views):
            rest = take.select([name for name in take.names if name not in HAND[side]])
            take = rest.with_points(HAND[side], _hand(views, side))
    return _with_face(take, views)


class _Matched:
    """One view at its frames that are nearest to `times`."""

    def __init__(self, take: Take, camera: Camera, times: Floats) -> None:
        self.take, self.camera = take, camera.at(times)
        self.rows: Ints = np.round(np.interp(times, take.times, np.arange(len(take.times)))).astype(int)
        self.present = np.abs(take.times[self.rows] - times) < 1 / take.rate

    def crop_turns(self, pixels: Floats) -> Quaternions:
        """(T, 4) from the axes of a crop about `pixels` to the Motion's."""
        sight = self.camera.rays(pixels[:, None])[:, 0]
        return rotations.aim(-FORWARD, UP, sight, rotations.rotate(self.camera.rotation, UP))


def _hand(views: Sequence[_Matched], side: str) -> Floats:
    """(T, 21, 7) a table of points. Where two views see the hand, each gives what lies across its sight."""
    tables = np.stack([view.take.select(HAND[side]).table[view.rows] for view in views])
    readings = [readings_of(view.take, side) for view in views]
    weights = np.stack(
        [
            (own.weights * own.right_way_out)[v.rows] * v.present
            for own, v in zip(readings, views, strict=True)
        ]
    )
    turns = np.stack(
        [view.crop_turns(table[..., IMAGE].mean(1)) for view, table in zip(views, tables, strict=True)]
    )
    shapes = rotations.rotate(turns[:, :, None], np.stack([_pictured(table) for table in tables]))
    sights, frames = rotations.rotate(turns, -FORWARD)[:, :, None], np.arange(weights.shape[1])
    best = weights.argmax(0)
    shape = shapes[best, frames]
    size = np.maximum(length(shape).mean(1), 1e-6)
    apart = length(across(shapes - shape, sights)).mean(2) / size
    weights = weights / (1 + (apart / _OTHER_HAND) ** 6)
    blocks = along(sights, _DEPTH_SHARE * weights[..., None], weights[..., None]) + 1e-12 * np.eye(3)
    shape = np.linalg.solve(blocks.sum(0), (blocks @ shapes[..., None]).sum(0))[..., 0]

    table, source = tables[0].copy(), tables[best, frames]
    wrist = views[0].take.select([f"{side}_wrist"]).image[views[0].rows]
    anchor = np.where(table[:, :1, CONFIDENCE, None] > 0, table[:, :1, IMAGE], wrist)
    own = rotations.rotate(rotations.inverse(views[0].crop_turns(anchor[:, 0]))[:, None], shape)
    # It is drawn as large as the best view shows it, since its size in the picture says how clear it is.
    image = anchor + (own - own[:, :1])[..., ::2] * [1, -1] * _pixels_a_metre(source)[:, None, None]
    helped = weights[1:].any(0)
    table[helped, :, IMAGE], table[helped, :, WORLD] = image[helped], own[helped]
    table[helped, :, CONFIDENCE : SHARPNESS + 1] = source[helped, :, CONFIDENCE : SHARPNESS + 1]
    return table


def _centred(points: Floats) -> Floats:
    return points - points.mean(1, keepdims=True)


def _pixels_a_metre(table: Floats) -> Floats:
    image, world = (length(_centred(v)).mean(1) for v in (table[..., IMAGE], table[..., WORLD][..., ::2]))
    return np.maximum(image, 1e-6) / np.maximum(world, 1e-6)


def _pictured(table: Floats) -> Vectors:
    """(T, 21, 3) about its middle: the tracker's depth, under the picture's more exact x and z."""
    shape = _centred(table[..., WORLD])
    shape[..., ::2] = _centred(table[..., IMAGE]) * [1, -1] / _pixels_a_metre(table)[:, None, None]
    return shape


def _with_face(take: Take, views: Sequence[_Matched]) -> Take:
    """A face is best seen large and from the front."""
    names = next((view.take.face_names for view in views if view.take.face_names), ())
    main, views = views[0], [view for view in views if names and view.take.face_names == names]
    if views in ([], [main]):
        return take
    points = [view.take.select(FACE_68).image[view.rows] for view in views]
    face, head, confidence = (
        np.stack([getattr(v.take, n)[v.rows] for v in views]) for n in ("face", "head", "face_confidence")
    )
    confidence *= [view.present for view in views]
    frontal = np.maximum(rotations.rotate(head, FORWARD) @ FORWARD, 0.1)
    merit = confidence * frontal**2 * (np.stack([np.ptp(own, axis=1).max(1) for own in points]) + 1)
    best = (filters.blur(merit.T, _CHOICE_SECONDS * take.rate).T * (confidence > 0)).argmax(0)
    turns = np.stack([view.crop_turns(own.mean(1)) for view, own in zip(views, points, strict=True)])
    frames, back = (
        np.arange(len(best)),
        rotations.inverse(main.crop_turns(take.select(FACE_68).image.mean(1))),
    )
    return replace(
        take,
        face_names=names,
        face=face[best, frames],
        head=unit(rotations.multiply(back, turns[best, frames], head[best, frames])),
        face_confidence=confidence[best, frames],
    )

"""Generated motion through any camera, as a perfect tracker would see it."""

from dataclasses import replace

import numpy as np
from motions import keypoints_of

from posebake.core import rotations
from posebake.core.arrays import FORWARD, LEFT, UP
from posebake.core.camera import Camera
from posebake.core.keypoints import BODY
from posebake.core.take import Take

SIZE = (1280, 720)


def camera_at(motion, bearing=0.0, distance=5.0, lens=27.0, follow=0.0):
    """From `bearing` degrees left of -Y, a little from above. It and `lens` may change with time."""
    frames = len(motion.root)
    about = rotations.about(UP, np.radians(np.broadcast_to(bearing, frames)))
    rotation = rotations.multiply(about, rotations.about(LEFT, -0.08))
    target = UP * 0.9 + follow * motion.root * [1, 1, 0]
    focal = np.broadcast_to(lens, frames) / 36 * max(SIZE)
    place = target + rotations.rotate(rotation, FORWARD) * distance
    return Camera(motion.times, place, rotation, focal, SIZE, np.array(SIZE) / 2)


def take_through(motion, camera, tracks=False):
    points = keypoints_of(motion)
    seen = rotations.rotate(rotations.inverse(camera.rotation)[:, None], points - camera.place[:, None])
    hips = seen[:, 23:25].mean(1, keepdims=True)
    world = rotations.rotate(rotations.aim(hips, UP, -FORWARD, UP), seen - hips)
    image = camera.project(points)
    inside = ((image > 0) & (image < SIZE)).all(-1) * 1.0
    take = Take(motion.times, BODY, image, world, inside, inside.copy(), SIZE)
    return replace(take, tracks=_tracks(camera)) if tracks else take


def _tracks(camera):
    """Corners on the floor and on a round wall."""
    random = np.random.default_rng(0)
    floor = random.uniform(-7, 7, (250, 3)) * [1, 1, 0]
    wall = rotations.rotate(rotations.about(UP, random.uniform(0, 7, 500)), 12 * FORWARD)
    corners = np.vstack([floor, wall + random.uniform(0, 4, (500, 1)) * UP])
    pixels = camera.project(np.broadcast_to(corners, (len(camera.times), *corners.shape)))
    ahead = ((corners - camera.place[:, None]) * rotations.rotate(camera.rotation, -FORWARD)[:, None]).sum(-1)
    frames, ids = np.nonzero(((pixels > 0) & (pixels < SIZE)).all(-1) & (ahead > 1))
    noisy = pixels[frames, ids] + random.normal(0, 0.3, (len(ids), 2))
    return np.column_stack([camera.times[frames], ids, noisy])


def room_edges(camera, count=90):
    """Edges along the scene's three axes, in the camera's first picture."""
    random, first = np.random.default_rng(1), camera.at(camera.times[:1])
    middles = first.place + first.rays(random.uniform(0.1, 0.9, (1, count, 2)) * SIZE)[0] * 12
    halves = np.eye(3)[np.arange(count) % 3] * 12 * 90 / first.focal
    ends = first.project(np.stack([middles - halves, middles + halves], 1).reshape(1, -1, 3))
    return np.column_stack([np.zeros(count), ends.reshape(count, 4) + random.normal(0, 0.3, (count, 4))])


def started_at(take, seconds):
    """As if its camera had been started so much later."""
    late = take.frames(take.times > seconds - 1e-6)
    return replace(late, times=late.times - late.times[0])

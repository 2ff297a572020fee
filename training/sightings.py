"""What MediaPipe really reports for rendered people whose pose is known.

    python -m training.sightings FOLDER_OF_BVH CHARACTER... -o sightings.npz

The emulator learns the tracker's errors from these. Give it no character that a benchmark shows.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import bpy
import cv2
import numpy as np

from benchmarks.camera import Camera, bearing, facing, looking
from benchmarks.canvas import Canvas
from benchmarks.command import run
from benchmarks.figure import Figure
from benchmarks.room import room
from benchmarks.surfaces import Pixels, Surface
from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.capture.body import BodyModel, crop_about
from posebake.core import humanoid, rotations
from posebake.core.arrays import UP, Floats, Quaternions, Vectors, length
from posebake.core.keypoints import BODY
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.formats.bvh_reader import read_bvh
from posebake.reconstruct.body import points as p
from posebake.retarget.source import motion_of

from .corpus import rarity
from .skeleton import FACE_OFFSETS, FOOT_OFFSETS

_PIXELS = 384
_VIEWS_A_POSE = 3  # posing a mesh costs as much as drawing it
_MAIN = [
    s + j for j in ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot") for s in humanoid.SIDES
]
_COLUMNS = [BODY.index(name) for name in p.NAMES[: p.LIFTED]]
_HEAD_JOINT_DROP = 0.07  # m: characters have theirs at the top of the neck, and the corpus in the skull
_SKIN = np.array([0.87, 0.67, 0.55])


def _poses(paths: list[Path], count: int, rng: np.random.Generator) -> Motion:
    """Unrelated frames, rare poses favoured."""
    motions = [motion_of(read_bvh(paths[n])) for n in rng.choice(len(paths), min(len(paths), 250), False)]
    motions = [motion.frames(slice(5, None, max(len(motion.root) // 60, 6))) for motion in motions]
    root, turns = (np.concatenate([getattr(m, name) for m in motions]) for name in ("root", "rotations"))
    every = Motion(30, root * UP, turns, frozenset(humanoid.BODY_JOINTS))
    chances = rarity(every.positions()[:, [humanoid.INDEX[joint] for joint in _MAIN]], rng)
    rows = rng.choice(len(root), count, False, chances / chances.sum())
    return replace(every, root=every.root[rows], rotations=turns[rows])


def _lifter_points(joints: dict[str, Vectors], world: Quaternions) -> Vectors:
    """(LIFTED, 3), placed on the body as the corpus places them."""
    x = np.zeros((p.LIFTED, 3))
    x[:12] = [joints[joint] for joint in _MAIN]
    feet = world[[humanoid.INDEX[leg.end] for leg in humanoid.LEGS]]
    for part, offset in zip((p.HEELS, p.TOES), FOOT_OFFSETS, strict=True):
        x[part] = x[p.ANKLES] + rotations.rotate(feet, offset)
    head = world[humanoid.INDEX["head"]]
    x[[*p.EARS, p.NOSE]] = joints["head"] + rotations.rotate(head, FACE_OFFSETS + _HEAD_JOINT_DROP * UP)
    return x


def _dressed(surfaces: list[Surface], at_rest: list[Surface], rng: np.random.Generator) -> list[Surface]:
    """The character with another girth and other colours. One without textures is painted by height."""
    girth, dressed = rng.uniform(-0.004, 0.018), []
    skin, top, trousers, shoes = (
        _SKIN * rng.uniform(0.45, 1.1),
        *rng.random((3, 1)) * rng.uniform(0.5, 1, (3, 3)),
    )
    bare = all(max(surface.colour) < 0.05 and surface.texture is None for surface in surfaces)
    for surface, rest in zip(surfaces, at_rest, strict=True):
        x, _, z = np.abs(rest.points.T)
        exposed = (z > 1.56) | (x > 0.9 * max(np.abs(s.points[:, 0]).max() for s in at_rest))
        grown = replace(surface, points=surface.points + surface.normals * girth * ~exposed[:, None])
        if bare:
            zones = np.select([z > 1.76, exposed, z > 0.92, z > 0.1], [0, 1, 2, 3], 0)[::3].repeat(3)
            for zone, colour in enumerate((shoes * 0.5, skin, top, trousers)):
                own = zones == zone
                dressed.append(Surface(grown.points[own], grown.normals[own], tuple(colour)))
        elif surface.texture is None and exposed.mean() < 0.1:
            dressed.append(replace(grown, colour=tuple(top if z.mean() > 1 else trousers)))
        else:
            dressed.append(grown)
    return dressed


def _camera(x: Vectors, rng: np.random.Generator) -> Camera:
    hips = x[p.HIPS].mean(0)
    side = rng.normal(0, 45) if rng.random() < 0.35 else rng.uniform(0, 360)
    side += facing(x[None, p.SHOULDERS[0]], x[None, p.SHOULDERS[1]])
    distance = np.exp(rng.uniform(np.log(1.7), np.log(6)))
    down = np.arctan2(rng.uniform(-0.5, 0.9), distance) if rng.random() < 0.65 else rng.uniform(0, 0.7)
    place = hips + (bearing(side) * np.cos(down) + UP * np.sin(down)) * distance
    place[2] = max(place[2], 0.15)
    focal = _PIXELS * (distance - 0.3) / (2.5 * length(x - hips).max() + 0.2)
    return Camera(looking(place, hips), focal, (_PIXELS, _PIXELS))


def _worn(picture: Pixels, rng: np.random.Generator) -> Pixels:
    """As a real camera gives it: soft, noisy and not evenly exposed."""
    soft = cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.5, 1.5)) * np.float32(rng.uniform(0.6, 1.15))
    return (soft + 4 * rng.standard_normal((*soft.shape[:2], 1), np.float32)).clip(0, 255).astype(np.uint8)


def sightings(
    character: Path, poses: Motion, model: BodyModel, canvas: Canvas, rng: np.random.Generator
) -> Iterator[Floats]:
    """Each is (LIFTED, 11): the true point from the camera (x right, y away, z up), whether it is in the
    picture, and MediaPipe's x and z at y = 1, its 3D, its visibility and its sharpness."""
    armature = open_rig(character)
    set_scene_rate(poses.rate)
    figure, world = Figure(armature, read_rig(armature).bone_map), poses.world_rotations()
    at_rest, rooms = figure.surfaces(), [room(np.zeros(3), seed) for seed in range(12)]
    bake = bake_motion(armature, poses, "poses", Settings(foot_lock=False))
    for row in range(len(world)):
        bpy.context.scene.frame_set(bake.first_frame + row)
        x, surfaces = _lifter_points(figure.joints(), world[row]), _dressed(figure.surfaces(), at_rest, rng)
        for _ in range(_VIEWS_A_POSE):
            camera = _camera(x, rng)
            pixels = camera.project(x)
            picture = _worn(canvas.draw(camera, [*surfaces, *rooms[rng.integers(len(rooms))]], []), rng)
            if rng.random() < 0.2:
                low, high = pixels[p.ANKLES, 1].mean(), pixels[p.SHOULDERS, 1].mean()
                picture = picture[: int(max(low + (high - low) * rng.uniform(0, 0.8), 120))].copy()
            framed = np.tile(pixels[p.NOSE], (len(BODY), 1))
            framed[_COLUMNS] = pixels
            crop = crop_about(framed)
            pose = model.measure(picture, replace(crop, up=crop.up * rng.uniform(1.05, 1.2)))
            if pose is not None:
                true = ((x - camera.matrix_world[:3, 3]) @ camera.matrix_world[:3, :3])[:, [0, 2, 1]]
                flat = (pose.image[_COLUMNS] - _PIXELS / 2) * [1, -1] / camera.focal
                inside = pixels[:, 1] < len(picture)
                yield np.column_stack([true * [1, -1, 1], inside, flat, pose.table[_COLUMNS, 2:]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("characters", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--poses", type=int, default=1000, help="For each character")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rng, rows, owners = np.random.default_rng(given.seed), list[Floats](), list[int]()
    poses = _poses(sorted(given.folder.rglob("*.bvh")), given.poses * len(given.characters), rng)
    model, canvas = BodyModel(), Canvas((_PIXELS, _PIXELS))
    for number, character in enumerate(given.characters):
        share = poses.frames(slice(number, None, len(given.characters)))
        own = list(sightings(character, share, model, canvas, rng))
        rows, owners = rows + own, owners + [number] * len(own)
        np.savez_compressed(given.output, table=np.array(rows, np.float32), character=owners)
        print(f"{character.name}: {len(own)} sightings", flush=True)


if __name__ == "__main__":
    run(main)

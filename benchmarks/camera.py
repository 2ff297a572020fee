"""A pinhole camera in Blender's convention: it looks along its -Z, with Y up."""

from dataclasses import dataclass

import numpy as np

from posebake.core.arrays import UP, Floats, Vectors, unit


@dataclass(frozen=True)
class Camera:
    matrix_world: Floats
    focal: float  # pixels
    size: tuple[int, int]  # width, height

    def project(self, points: Vectors) -> Floats:
        """Pixels from the top left; NaN for points behind the camera."""
        local = (points - self.matrix_world[:3, 3]) @ self.matrix_world[:3, :3]
        depth = np.where(local[..., 2:] < 0, -local[..., 2:], np.nan)
        return local[..., :2] * [1, -1] * self.focal / depth + np.array(self.size) / 2


def looking(place: Vectors, target: Vectors, roll: float = 0.0) -> Floats:
    """The world matrix of a camera at `place`, rolled by `roll` degrees."""
    back = unit(place - target)
    level = unit(np.cross(UP, back))
    right = level * np.cos(np.radians(roll)) + np.cross(back, level) * np.sin(np.radians(roll))
    matrix = np.eye(4)
    matrix[:3] = np.stack([right, np.cross(back, right), back, place], 1)
    return matrix


def bearing(degrees: float) -> Vectors:
    """A level direction: 0 is in front of a character in its rest pose, 90 is at its left."""
    return np.array([np.sin(np.radians(degrees)), -np.cos(np.radians(degrees)), 0])


def facing(left: Vectors, right: Vectors) -> float:
    """The mean bearing that a body faces, from the paths of a left and a right joint."""
    across = (left - right).mean(0)
    return float(np.degrees(np.arctan2(across[1], across[0])))

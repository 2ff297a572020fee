"""One person's body in one picture."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Vectors, length, unit
from ..core.keypoints import BODY, BODY_MIRRORED
from .crops import Crop, Picture
from .models import require_model
from .tasks import Landmarker

_PIXELS = 256
# The points that say most about where a body is and how well it was found.
_MAIN_PARTS = ("nose", "shoulder", "elbow", "wrist", "hip", "knee", "ankle")
MAIN_POINTS = [point for point, name in enumerate(BODY) if name.endswith(_MAIN_PARTS)]
TORSO = [BODY.index(name) for name in ("left_shoulder", "right_shoulder", "right_hip", "left_hip")]
_FINDER_PIXELS = 448
_MARGIN = 1.25  # of a crop over the body's reach, as the network was trained
_SETTLED = 0.09  # crop sides: a crop that moves less than this would give the same pose


@dataclass(frozen=True)
class Pose:
    """The 33 points, in a Take's terms, and the crop that frames them."""

    image: Floats
    world: Vectors
    confidence: Floats
    sharpness: Floats
    crop: Crop

    @property
    def table(self) -> Floats:
        """(33, 7) as a Sighting holds it."""
        return np.column_stack([self.image, self.world, self.confidence, self.sharpness])

    @cached_property
    def quality(self) -> float:
        """0 to 1: how sure the network is of the points that it says are in view."""
        weights = self.confidence[MAIN_POINTS] + 1e-3
        return float(self.sharpness[MAIN_POINTS] @ weights / weights.sum())


def crop_about(points: Floats) -> Crop:
    """The crop that the network expects: about the hips, with the trunk upright."""
    shoulders, hips = points[TORSO[:2]].mean(0), points[TORSO[2:]].mean(0)
    trunk = shoulders - hips if (shoulders != hips).any() else np.array([0, -1.0])
    reach = max(float(length(points - hips).max()), 1.8 * float(length(trunk)), 4.0)
    return Crop(hips, unit(trunk) * reach * _MARGIN)


class BodyModel:
    def __init__(self, measurer: str = "pose_crop.task") -> None:
        self._finder = Landmarker(
            "Pose", require_model("pose_find.task"), num_poses=3, min_pose_detection_confidence=0.3
        )
        self._measurer = Landmarker("Pose", require_model(measurer), min_pose_presence_confidence=0.3)

    def crop_about(self, points: Floats) -> Crop:
        return crop_about(points)

    def find(self, picture: Picture, region: Crop) -> list[Crop]:
        """A crop about each person whom the detector sees in `region`."""
        found = self._finder.read(region.cut(picture, _FINDER_PIXELS))
        return [crop_about(region.to_picture(person.points[:, :2])) for person in found]

    def settle(self, picture: Picture, crop: Crop, tries: int = 3) -> Pose | None:
        """The pose, measured again until the crop that it asks for is near the one that it got."""
        pose = None
        for _ in range(tries):
            if (better := self.measure(picture, crop)) is None:
                break
            pose = better
            if length(pose.crop.centre - crop.centre) + length(pose.crop.up - crop.up) < _SETTLED * crop.side:
                break
            crop = pose.crop
        return pose

    def measure(self, picture: Picture, crop: Crop) -> Pose | None:
        if not (found := self._measurer.read(crop.cut(picture, _PIXELS))):
            return None
        flat, world = found[0].points, found[0].world
        # The build puts the two framing points in z, and the heat maps' peaks in presence.
        centre, top = crop.to_picture(flat[:4, 2].reshape(2, 2))
        order = BODY_MIRRORED if crop.mirrored else slice(None)
        image = crop.to_picture(flat[order, :2])
        inside = ((image >= 0) & (image <= picture.shape[1::-1])).all(1)
        framing = replace(crop, centre=centre, up=(top - centre) * _MARGIN)
        if not 8 < framing.side < 20 * max(picture.shape):
            return None
        return Pose(image, crop.to_camera(world[order]), flat[order, 3] * inside, flat[order, 4], framing)

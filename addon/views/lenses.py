"""A take as a pinhole would have seen it, given its camera's calibration."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Vectors, length, unit
from ..core.errors import PosebakeError
from ..core.take import Take
from ..core.views import Calibrated
from ..formats.calibration import CalibratedCamera

_PADDING = 16  # pixels: codecs round a picture's sides up to whole blocks
_TO_OURS = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])  # from OpenCV's camera axes
_AXIS = np.array([0.0, 0, 1])
_RADII = np.tan(np.linspace(0, np.radians(80), 2000))
_LEAST_SLOPE, _MOST_SLOPE = 0.3, 3.0  # past these a lens's polynomial has left what it was fitted to
_TANGENTIAL_ROUNDS = 4


@dataclass(frozen=True)
class Undistorted:
    """`pose` is the pinhole's (3, 3) rotation from our camera axes to the world's, and its place."""

    take: Take
    pose: tuple[Floats, Vectors] | None
    remark: str = ""

    def seen_from(self, main: "Undistorted") -> Calibrated | None:
        """None unless both were placed, and apart: a calibration of lenses alone has all at the origin."""
        if self.pose is None or main.pose is None or np.allclose(self.pose[1], main.pose[1]):
            return None
        back = main.pose[0].T
        return rotations.from_matrix(back @ self.pose[0]), back @ (self.pose[1] - main.pose[1])


def undistorted(take: Take, camera: CalibratedCamera, name: str, turn: int = 0) -> Undistorted:
    """`turn` is the degrees clockwise by which the clip says that its stored picture was set upright.

    The pinhole looks through the picture's middle, and not along the lens's axis, so that the keypoints stay
    as near as can be to where the footage shows them.
    """
    camera, scale, remark = _fitted(take, camera, name, turn or camera.turn)
    focal, middle = float(camera.focal.mean()) / scale, np.array(camera.size) / 2

    def rays(pixels: Floats) -> Vectors:
        return _rays(camera, (pixels - take.centre) * scale + middle)

    aside = rotations.to_matrix(rotations.rotation_between(_AXIS, unit(rays(take.centre))))

    def moved(pixels: Floats) -> Floats:
        own = rays(pixels) @ aside
        return own[..., :2] / np.maximum(own[..., 2:], 0.1) * focal + take.centre

    pinhole = replace(
        take,
        image=moved(take.image) * take.image.any(-1, keepdims=True),  # a point never found stays zero
        edges=np.hstack([take.edges[:, :1], moved(take.edges[:, 1:3]), moved(take.edges[:, 3:])]),
        tracks=np.hstack([take.tracks[:, :2], moved(take.tracks[:, 2:])]),
        lens=focal * 36 / max(take.picture_size),
        calibrated=True,
    )
    if camera.pose is None:
        return Undistorted(pinhole, None, remark)
    to_world = camera.pose[0].T
    return Undistorted(pinhole, (to_world @ aside @ _TO_OURS.T, -to_world @ camera.pose[1]), remark)


def _fitted(
    take: Take, camera: CalibratedCamera, name: str, turn: int
) -> tuple[CalibratedCamera, float, str]:
    """The camera as upright as the take; its pixels for each of the take's; and what had to be assumed."""
    sizes = "{} is {} x {}, and its calibration {} x {}".format(name, *take.size, *camera.size)
    for size in (take.size, take.picture_size):
        if scale := _scale(size, camera.size):
            is_same = np.allclose(np.array(size) * scale, camera.size, atol=scale)
            return camera, scale, "" if is_same else f"{sizes}: the edges are taken as trimmed evenly."
        if scale := _scale(size, camera.size[::-1]):
            if turn % 180:
                return _turned(camera, turn), scale, f"{sizes}: it is taken as turned by {turn} degrees."
            # The wrong way round gives a mirrored body that fits the pictures nearly as well.
            either = _turned(camera, 90)
            either = replace(either, principal=np.array(either.size) / 2, pose=None)
            return either, scale, f"{sizes}. Nothing says which way it was turned, so only the lens is used."
    remedy = "Use the clip uncropped and a calibration made at its size, or leave the calibration out."
    raise PosebakeError(f"{sizes}, which is another shape.", remedy)


def _scale(size: tuple[int, int], calibrated: tuple[int, int]) -> float:
    """0 if the shapes differ by more than padding. The long side is the one to trust."""
    scale = max(calibrated) / max(size)
    return scale if np.abs(np.array(size) * scale - calibrated).max() <= _PADDING * max(scale, 1) else 0.0


def _turned(camera: CalibratedCamera, degrees: int) -> CalibratedCamera:
    """The same camera, with its picture turned clockwise."""
    quarter = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
    for _ in range(degrees // 90):
        terms = camera.distortions.copy()
        if not camera.fisheye:
            terms[2:4] = terms[3], -terms[2]
        camera = replace(
            camera,
            size=camera.size[::-1],
            focal=camera.focal[::-1],
            principal=np.array([camera.size[1] - camera.principal[1], camera.principal[0]]),
            distortions=terms,
            pose=(quarter @ camera.pose[0], quarter @ camera.pose[1]) if camera.pose else None,
        )
    return camera


def _rays(camera: CalibratedCamera, pixels: Floats) -> Vectors:
    """(..., 2) -> (..., 3), with z = 1.

    OpenCV's own inverse runs wild where a polynomial folds back, as it often does in a picture's corners and
    for joints outside the picture. This one goes on from there at the last good scale.
    """
    seen, ideal = _radial_table(camera)
    p1, p2 = (0, 0) if camera.fisheye else camera.distortions[2:4]
    bent, shift = (pixels - camera.principal) / camera.focal, np.zeros(2)
    for _ in range(_TANGENTIAL_ROUNDS):
        flat = (bent - shift) * np.interp(length(bent - shift), seen, ideal / seen)[..., None]
        x, y = np.moveaxis(flat.clip(-ideal[-1], ideal[-1]), -1, 0)
        shift = np.stack(
            [2 * p1 * x * y + p2 * (3 * x * x + y * y), p1 * (x * x + 3 * y * y) + 2 * p2 * x * y], -1
        )
    return np.concatenate([flat, np.ones_like(flat[..., :1])], -1)


def _radial_table(camera: CalibratedCamera) -> tuple[Floats, Floats]:
    """Rising distances from the axis, in focal lengths: through the lens, and through a pinhole."""
    terms = camera.distortions
    if camera.fisheye:
        base = np.arctan(_RADII)
        seen = base * np.polyval([*terms[3::-1], 1], base**2)
    else:
        base = _RADII
        with np.errstate(all="ignore"):
            seen = (
                base * np.polyval([*terms[[4, 1, 0]], 1], base**2) / np.polyval([*terms[:4:-1], 1], base**2)
            )
    slopes = np.diff(seen) / np.diff(base)
    count = max(int(np.argmin(np.append((slopes > _LEAST_SLOPE) & (slopes < _MOST_SLOPE), False))), 1)
    return seen[1 : count + 1], _RADII[1 : count + 1]

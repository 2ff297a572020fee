"""Quaternions, w first, broadcast over any leading axes."""

import numpy as np

from .arrays import (
    FEW,
    TINY,
    Floats,
    Quaternions,
    Vectors,
    cross,
    dot,
    length,
    perpendicular,
    signed_angle,
    unit,
)

IDENTITY = np.array([1.0, 0, 0, 0])


def identity(*shape: int) -> Quaternions:
    return np.tile(IDENTITY, (*shape, 1))


def inverse(q: Quaternions) -> Quaternions:
    return q * np.array([1.0, -1, -1, -1])


# Small products go through a table, which takes fewer calls.
_PRODUCT = np.zeros((4, 4, 4))
for _row, _terms in enumerate(((1, 2, 3, 4), (2, -1, 4, -3), (3, -4, -1, 2), (4, 3, -2, -1))):
    _PRODUCT[_row, range(4), np.abs(_terms) - 1] = np.sign(_terms)


def multiply(first: Quaternions, *others: Quaternions) -> Quaternions:
    """The product, in matrix order: the last rotation is applied first."""
    for other in others:
        if first.size + other.size < FEW:
            pairs = first[..., :, None] * other[..., None, :]
            first = pairs.reshape(*pairs.shape[:-2], 16) @ _PRODUCT.reshape(16, 4)
            continue
        w, x, y, z = first[..., 0], first[..., 1], first[..., 2], first[..., 3]
        s, i, j, k = other[..., 0], other[..., 1], other[..., 2], other[..., 3]
        first = np.stack(
            [
                w * s - x * i - y * j - z * k,
                w * i + x * s + y * k - z * j,
                w * j - x * k + y * s + z * i,
                w * k + x * j - y * i + z * s,
            ],
            -1,
        )
    return first


def rotate(q: Quaternions, vectors: Vectors) -> Vectors:
    doubled = 2 * cross(q[..., 1:], vectors)
    return vectors + q[..., :1] * doubled + cross(q[..., 1:], doubled)


def from_rotation_vector(vectors: Vectors) -> Quaternions:
    angle = np.maximum(length(vectors), TINY)[..., None]
    return np.concatenate([np.cos(angle / 2), vectors * (np.sin(angle / 2) / angle)], -1)


def to_rotation_vector(q: Quaternions) -> Vectors:
    """Axis times angle, the short way round."""
    return unit(q[..., 1:]) * np.where(q[..., :1] < 0, -1, 1) * angle_of(q)[..., None]


def about(axis: Vectors, angles: Floats | float) -> Quaternions:
    return from_rotation_vector(axis * np.asarray(angles)[..., None])


def angle_of(q: Quaternions) -> Floats:
    return 2 * np.arctan2(length(q[..., 1:]), np.abs(q[..., 0]))


def angle_apart(a: Quaternions, b: Quaternions) -> Floats:
    return angle_of(multiply(inverse(a), b))


def scaled(q: Quaternions, share: Floats | float) -> Quaternions:
    """The same axis, `share` of the angle."""
    return from_rotation_vector(to_rotation_vector(q) * np.asarray(share)[..., None])


def slerp(start: Quaternions, end: Quaternions, share: Floats | float) -> Quaternions:
    return multiply(start, scaled(multiply(inverse(start), end), share))


def limited(q: Quaternions, most: float) -> Quaternions:
    """`q` with its angle eased so that it never passes `most`; angles under 70% of that are kept."""
    angle, knee = np.maximum(angle_of(q), TINY), 0.7 * most
    eased = knee + (most - knee) * np.tanh((angle - knee) / (most - knee))
    return scaled(q, np.where(angle > knee, eased / angle, 1.0))


def rotation_between(start: Vectors, end: Vectors) -> Quaternions:
    """Shortest rotations taking `start` to `end`; (..., 3) -> (..., 4).

    Opposite vectors turn about some perpendicular axis, and a zero vector gives no rotation.
    """
    start, end = unit(start), unit(end)
    halfway = start + end
    q = np.concatenate([dot(start, halfway)[..., None], cross(start, halfway)], -1)
    opposite = length(halfway) < 1e-7
    if opposite.any():
        q[opposite] = np.insert(perpendicular(np.broadcast_to(start, halfway.shape)[opposite]), 0, 0, axis=-1)
    q[dot(start, start) * dot(end, end) < 0.25] = IDENTITY
    return unit(q)


def aim(start: Vectors, start_side: Vectors, end: Vectors, end_side: Vectors) -> Quaternions:
    """Rotations taking `start` exactly to `end`, twisted to bring `start_side` nearest to `end_side`."""
    swing, axis = rotation_between(start, end), unit(end)
    return multiply(about(axis, signed_angle(rotate(swing, start_side), end_side, axis)), swing)


def twist_angle(q: Quaternions, axis: Vectors) -> Floats:
    """The angle, within half a turn, of the twist about the unit `axis` in q = swing * twist."""
    sign = np.where(q[..., 0] < 0, -1, 1)
    return 2 * np.arctan2(sign * dot(q[..., 1:], axis), sign * q[..., 0])


def mean(q: Quaternions, weights: Floats | None = None) -> Quaternions:
    """The average of (N, 4) rotations, whatever their signs."""
    weighted = q if weights is None else q * weights[:, None]
    return np.linalg.eigh(weighted.T @ q)[1][:, -1]


def continuous(q: Quaternions) -> Quaternions:
    """The same rotations, signed so that each is nearest to the one before it on the first axis."""
    before = np.concatenate([np.broadcast_to(IDENTITY, q[:1].shape), q[:-1]])
    return q * np.cumprod(np.where(dot(q, before) < 0, -1.0, 1.0), axis=0)[..., None]


def to_matrix(q: Quaternions) -> Floats:
    return np.stack([rotate(q, axis) for axis in np.eye(3)], -1)


def from_matrix(m: Floats) -> Quaternions:
    """Quaternions of (..., 3, 3) rotation matrices."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(m, (-2, -1), (0, 1))
    # Each row is the answer times one of its own components; the largest row loses no precision.
    rows = np.moveaxis(
        np.array(
            [
                [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
                [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
                [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
                [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
            ]
        ),
        (0, 1),
        (-2, -1),
    )
    best = np.diagonal(rows, axis1=-2, axis2=-1).argmax(-1)
    return unit(np.take_along_axis(rows, best[..., None, None], -2)[..., 0, :])


def from_euler(angles: Vectors, order: str) -> Quaternions:
    """Blender's Euler rotations: `angles` are x, y, z, and `order` names the first turn first."""
    axes = ["XYZ".index(letter) for letter in reversed(order)]
    return multiply(*(about(np.eye(3)[axis], angles[..., axis]) for axis in axes))


def to_euler(q: Quaternions, order: str) -> Vectors:
    """Euler angles of a (T, 4) series in Blender's convention, with no flips from frame to frame."""
    i, j, k = ("XYZ".index(letter) for letter in order)
    parity = 1 if (j - i) % 3 == 1 else -1
    m = to_matrix(q)
    cosine = np.hypot(m[:, i, i], m[:, j, i])
    middle = np.arctan2(-parity * m[:, k, i], cosine)
    last = np.arctan2(parity * m[:, j, i], m[:, i, i])
    # At gimbal lock only a sum of the outer angles counts: hold the last, and let the first do the work.
    last = last[np.maximum.accumulate(np.where(cosine > 1e-6, np.arange(len(q)), 0))]
    rest = multiply(about(np.eye(3)[j], -middle), about(np.eye(3)[k], -last), q)
    plain = np.stack([twist_angle(rest, np.eye(3)[i]), middle, last], -1)

    # Each rotation has a twin set of angles. Change over wherever the twin is the nearer.
    twin = plain * [1, -1, 1] + np.pi

    def distance(a: Floats, b: Floats) -> Floats:
        return np.abs((a - b + np.pi) % (2 * np.pi) - np.pi).sum(-1)

    before = np.concatenate([np.zeros((1, 3)), plain[:-1]])
    use_twin = np.cumsum(distance(twin, before) < distance(plain, before)) % 2 == 1
    chosen = (np.where(use_twin[:, None], twin, plain) + np.pi) % (2 * np.pi) - np.pi
    return np.unwrap(chosen, axis=0)[:, np.argsort([i, j, k])]


def nearest_rotation(m: Floats) -> Floats:
    """(..., 3, 3) matrices without their scale and shear."""
    u, _, vt = np.linalg.svd(m)
    u[..., 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt

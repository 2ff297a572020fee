"""Shape keys and jaw weights as fields over the face, so that skin, lips and brows move as one."""

from dataclasses import replace

import numpy as np
from geometry import Array, Part, X, bump, chain_weights, ramp, rotated, stacked
from skeleton import JAW

MOUTH_HEIGHT = 1.567
MOUTH_HALF_WIDTH = 0.024
LIP_GAP = 2e-5
BROW_HEIGHT = 1.664
JAW_OPEN_DEGREES = 13


def animated(part: Part) -> Part:
    """`part` bound to the head and jaw, with every shape key but the blinks."""
    x, y, z = part.points.T
    front = ramp(y, -0.02, -0.055)
    jaw = _jaw_share(part.points)
    lips = front * bump(z, MOUTH_HEIGHT, 0.017) * bump(x, 0, 0.04)
    brows = front * bump(z, BROW_HEIGHT, 0.02) * ramp(z, 1.635, 1.655)
    offsets = {
        "jawOpen": (rotated(part.points, JAW, X, JAW_OPEN_DEGREES) - part.points) * jaw[:, None],
        "mouthPucker": stacked(-0.6 * x, -0.01 * bump(x, 0, 0.03), 0.3 * (z - MOUTH_HEIGHT)) * lips[:, None],
        "browInnerUp": np.outer(brows * bump(x, 0, 0.036), (0, 0, 0.011)),
    }
    smiles = {}
    for side, sign in (("Left", 1), ("Right", -1)):
        corner = front * bump(sign * x, 0.031, 0.019) * bump(z, MOUTH_HEIGHT + 0.002, 0.02)
        smiles[side] = np.outer(corner, (sign * 0.006, 0.002, 0.009))
        offsets[f"mouthSmile{side}"] = smiles[side]
        offsets[f"browDown{side}"] = np.outer(
            brows * bump(sign * x, 0.022, 0.022), (-sign * 0.003, -0.001, -0.007)
        )
    # A hint of a smile at rest keeps the face friendly.
    points = part.points + 0.22 * (smiles["Left"] + smiles["Right"])
    return replace(part, points=points, weights=chain_weights(["Head", "Jaw"], [jaw]), shape_offsets=offsets)


def _jaw_share(points: Array) -> Array:
    """A clean step across the lips that softens into the cheeks."""
    x, y, z = points.T
    cheek = ramp(z, MOUTH_HEIGHT + 0.02, MOUTH_HEIGHT - 0.03)
    step = ramp(z, MOUTH_HEIGHT + LIP_GAP, MOUTH_HEIGHT - LIP_GAP)
    parting = np.clip(1 - (x / MOUTH_HALF_WIDTH) ** 2, 0, 1) ** 0.7
    return np.asarray((cheek + (step - cheek) * parting) * ramp(y, 0.02, -0.04))

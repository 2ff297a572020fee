"""Examples: demonstrated gestures, time-warped to a common stroke and length, and their clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import UP, Quaternions, length, smoothstep
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..core.motion import Motion
from .poses import ARM, POINTING, RELAXED, UPPER_BODY, mirrored
from .segmentation import Segment, find_gestures

STROKE, SAMPLES = 20, 41
PHASE = np.linspace(-1, 1, SAMPLES)  # 0 at the stroke
NEARNESS = smoothstep(1 - np.abs(PHASE))
ARMS = ("left", "right", "both")


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    arm: str
    approach: float  # seconds, as demonstrated
    retreat: float
    rotations: Quaternions  # (SAMPLES, J, 4) as in a Motion, with the hips and legs at rest

    @property
    def sides(self) -> tuple[str, ...]:
        return sides_of(self.arm)

    def mirrored(self) -> "Example":
        return replace(self, arm=humanoid.other_side(self.arm), rotations=mirrored(self.rotations))


def sides_of(arm: str) -> tuple[str, ...]:
    return humanoid.SIDES if arm == "both" else (arm,)


def examples_in(motion: Motion, name: str) -> list[Example]:
    segments = find_gestures(motion)
    if not segments:
        remedy = "Demonstrate from a lowered arm: raise it, point, and lower it again."
        raise PosebakeError(f"No gesture was found in {name}.", remedy)
    return [_warped(motion, s, f"{name} {s.stroke / motion.rate:.1f} s") for s in segments]


def _warped(motion: Motion, segment: Segment, name: str) -> Example:
    local = motion.rotations[segment.start : segment.end + 1].copy()
    stroke, release, end = (f - segment.start for f in (segment.stroke, segment.release, segment.end))
    # The character's feet stay put, so the spine takes over a little of what the hips did.
    heading = rotations.about(UP, -rotations.twist_angle(local[stroke, 0], UP))
    hips = rotations.limited(rotations.multiply(heading, local[:, 0]), np.radians(20))
    local[:, INDEX["spine"]] = rotations.multiply(hips, local[:, INDEX["spine"]])

    frames = np.arange(end + 1.0)
    out = filters.resample_rotations(local, frames, np.linspace(0, stroke, STROKE + 1))
    back, retreat = out[::-1], stroke  # a recording that ends on the stroke returns the way it came
    if end > release:
        back = filters.resample_rotations(local, frames, np.linspace(release, end, STROKE + 1))
        # The hold is cut out, and what the pose drifted during it is spread over the retreat.
        drift = rotations.multiply(out[-1], rotations.inverse(back[0]))
        back = rotations.multiply(rotations.scaled(drift, NEARNESS[STROKE:, None]), back)
        retreat = end - release
    warped = np.concatenate([out, back[1:]])

    known = {j for j in UPPER_BODY if j in motion.joints}
    unknown = [INDEX[j] for j in humanoid.JOINTS if j not in known]
    warped[:, unknown] = RELAXED[unknown]
    _settle_arms(warped, sides_of(segment.arm))
    for side in sides_of(segment.arm):
        fingers = [INDEX[j] for j in humanoid.FINGER_JOINTS[side]]
        # Fingers that never move were not recorded, even if the skeleton has them.
        moved = rotations.angle_apart(warped[0, fingers], warped[:, fingers]).max() > 0.05
        curled = rotations.angle_of(warped[STROKE, INDEX[f"{side}MiddleIntermediate"]]) > 0.8
        if not moved and not curled:
            share = smoothstep(NEARNESS, 0.1, 0.9)[:, None]
            warped[:, fingers] = rotations.slerp(RELAXED[fingers], POINTING[fingers], share)
    seconds = np.clip(np.array([stroke, retreat]) / motion.rate, 0.3, 3).tolist()
    return Example(name, segment.kind, segment.arm, seconds[0], seconds[1], warped)


def _settle_arms(warped: Quaternions, pointing: tuple[str, ...]) -> None:
    """In running talk gestures overlap. Lower an idle arm that is busy, and ends that hang in the air."""
    for side, arm in ARM.items():
        joints = [INDEX[joint] for joint in UPPER_BODY if joint.startswith(side)]
        upper = rotations.multiply(warped[:, INDEX[f"{side}Shoulder"]], warped[:, INDEX[arm.upper]])
        both = np.array([upper, rotations.multiply(upper, warped[:, INDEX[arm.lower]])])
        raised = smoothstep(length(rotations.rotate(both, arm.direction).mean(0) + UP), 0.6, 0.8)
        share = np.full(SAMPLES, raised.max())
        if side in pointing:
            share = np.where(PHASE < 0, raised[0], raised[-1]) * (1 - NEARNESS)
        ends = np.where((PHASE < 0)[:, None, None], warped[0, joints], warped[-1, joints])
        present = ends if side in pointing else warped[:, joints]
        lowering = rotations.multiply(RELAXED[joints], rotations.inverse(present))
        warped[:, joints] = rotations.multiply(rotations.scaled(lowering, share[:, None]), warped[:, joints])


def clusters(examples: Sequence[Example]) -> dict[tuple[str, str], list[Example]]:
    """By kind and arm."""
    groups: dict[tuple[str, str], list[Example]] = {}
    for example in examples:
        groups.setdefault((example.kind, example.arm), []).append(example)
    return groups


def of_kind(examples: Sequence[Example], kind: str = "") -> list[Example]:
    """With no `kind`, the points; or else the most common kind."""
    kinds = [example.kind for example in examples]
    if not kinds:
        raise PosebakeError(
            "The library has no examples.", "Add a demonstration, or use the starter library."
        )
    kind = kind or ("point" if "point" in kinds else max(kinds, key=kinds.count))
    if kind not in kinds:
        remedy = f"Choose from {', '.join(sorted(set(kinds)))}."
        raise PosebakeError(f"No example is of the kind {kind!r}.", remedy)
    return [example for example in examples if example.kind == kind]

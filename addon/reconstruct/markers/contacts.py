"""What a measured figure's hands touch, and what of it rests on the floor."""

from ...core import humanoid
from ...core.arrays import Bools
from ...core.exact_contacts import with_contacts
from ...core.flesh import Flesh, hand_balls
from ...core.motion import Motion
from ...core.physique import physique_of
from ..body import points as p
from ..body.articulation import Figure


def with_measured_contacts(motion: Motion, figure: Figure, seen: Bools) -> Motion:
    """`motion` is made of `figure`. `seen` (T, N) says which of its points were measured."""
    if not seen[:, p.WRISTS].any():
        return motion
    at, world = motion.positions(), motion.world_rotations()
    # A Motion's trunk is not the performer's, so its arms are put back where they were measured.
    points = figure.points + (motion.root - figure.points[:, p.HIPS].mean(1))[:, None]
    for side, arm in enumerate(humanoid.ARMS):
        joints = [humanoid.INDEX[joint] for joint in (arm.upper, arm.lower, arm.end)]
        at[:, joints] = points[:, [part[side] for part in (p.SHOULDERS, p.ELBOWS, p.WRISTS)]]
    flesh = Flesh(physique_of(motion.offsets), at, world, hand_balls(world, motion.offsets))
    return with_contacts(motion, flesh, on_floor=bool(seen[:, p.ANKLES].any()))

"""Made-up takes of what motion capture has little of: planks, push-ups, lying, kneeling and sitting.

A pose is the pitch of six segments in the body's middle plane, in degrees: 0 is forward and 90 is up.
"""

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, Vectors, smoothstep, unit
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter_input import RATE

from .skeleton import CHEST_UP, FACE_OFFSETS, FOOT_OFFSETS, PELVIS_UP, THICKNESS

# Trunk, thigh, shin, foot, upper arm, forearm.
_POSES = {
    "plank": (18, -162, -162, -80, -90, -90),
    "push_up": (4, -176, -176, -90, -185, -85),
    "forearm_plank": (7, -173, -173, -88, -90, 0),
    "all_fours": (10, -90, -180, -160, -90, -90),
    "downward_dog": (-40, -125, -125, -25, -45, -45),
    "cobra": (45, -170, -180, -165, -90, -90),
    "prone": (0, -180, -180, -165, -15, 0),
    "child": (-15, -30, -180, -165, -15, 0),
    "kneeling": (88, -90, -180, -165, -90, -80),
    "on_heels": (88, -25, -180, -170, -85, -30),
    "crouch": (20, -5, -140, -30, -80, -80),
    "supine": (180, 0, 0, 70, -5, 0),
    "knees_up": (180, 50, -52, 0, -5, 0),
    "bridge": (205, 20, -78, 0, -8, 0),
    "sit_up": (105, 50, -52, 0, -10, 20),
    "legs_up": (180, 80, 70, 140, -5, 0),
    "long_sit": (115, 0, -3, 70, -115, -110),
    "standing": (90, -90, -92, 0, -92, -80),
    "seated": (92, -5, -90, 0, -88, -15),
    "leaning": (55, -5, -100, 0, -85, 10),
    "squat": (55, -10, -122, 0, -20, 5),
}
# The poses that may follow each other, and whether their weight settles them on the floor.
_ROUTINES = (
    (("plank", "push_up"), True),
    (("plank", "forearm_plank", "downward_dog", "cobra", "prone", "crouch"), True),
    (("all_fours", "child", "kneeling", "on_heels", "plank", "downward_dog"), True),
    (("supine", "knees_up", "bridge", "sit_up", "legs_up", "long_sit"), True),
    (("standing", "seated", "seated", "leaning", "squat"), False),
)
_SECONDS, KEYS = 16, 16  # of a take; more poses than fit in it


def floor_takes(count: int, rng: np.random.Generator) -> list[Vectors]:
    """Each is (T, LIFTED + 2, 3), as in the corpus."""
    routines = (_ROUTINES[number % len(_ROUTINES)] for number in range(count))
    return [_take(routine[0], routine[1], rng) for routine in routines]


def _take(names: tuple[str, ...], settles: bool, rng: np.random.Generator) -> Vectors:
    keys = np.array([_POSES[name] for name in rng.choice(names, KEYS)], float)
    keys = keys[:, :, None] + rng.normal(0, 4, (KEYS, 6, 1)) + rng.normal(0, 2, (KEYS, 6, 2))
    keys[:, 1:3, rng.integers(2)] += (rng.random((KEYS, 1)) < 0.12) * rng.uniform(10, 40) * settles
    x = posed_body(np.radians(moved_and_held(keys, rng)), rng)
    if settles and "supine" in names and rng.random() < 0.3:
        x = rotations.rotate(rotations.about(FORWARD, rng.choice([-1.4, 1.4])), x)  # on one side
    return _on_floor(_settled(x) if settles else x)


def moved_and_held(keys: Floats, rng: np.random.Generator) -> Floats:
    """A take's frames, which ease from each of (KEYS, ...) values to the next, and stay there a while."""
    times = np.cumsum(rng.uniform([0.5, 0.05], [1.6, 2.0], (KEYS, 2)))
    place = np.interp(np.arange(_SECONDS * RATE) / RATE, times, np.arange(2 * KEYS))
    eased = place // 1 + smoothstep(place % 1)
    return filters.resample(keys.repeat(2, 0), np.arange(2.0 * KEYS), eased, cubic=False)


def posed_body(pitches: Floats, rng: np.random.Generator) -> Vectors:
    """`pitches` is (T, 6, 2), left and right."""
    trunk, thigh, shin, foot, upper_arm, forearm = pitches.swapaxes(0, 1)
    sides = np.array([LEFT, -LEFT])

    def toward(pitch: Floats, outward: float = 0.0) -> Vectors:
        return unit(np.cos(pitch)[..., None] * FORWARD + np.sin(pitch)[..., None] * UP + outward * sides)

    x, up = np.zeros((len(pitches), p.LIFTED + 2, 3)), toward(trunk).mean(1, keepdims=True)
    x[:, p.HIPS], x[:, p.SHOULDERS] = 0.088 * sides, 0.49 * up + 0.172 * sides
    x[:, p.KNEES] = x[:, p.HIPS] + 0.42 * toward(thigh, rng.uniform(0, 0.3))
    x[:, p.ANKLES] = x[:, p.KNEES] + 0.42 * toward(shin, rng.uniform(-0.1, 0.1))
    x[:, p.ELBOWS] = x[:, p.SHOULDERS] + 0.285 * toward(upper_arm, rng.uniform(0, 0.45))
    x[:, p.WRISTS] = x[:, p.ELBOWS] + 0.25 * toward(forearm, rng.uniform(-0.2, 0.15))
    for part, offset in zip((p.HEELS, p.TOES), FOOT_OFFSETS, strict=True):
        x[:, part] = x[:, p.ANKLES] + rotations.rotate(rotations.about(LEFT, -foot), offset)
    head = rotations.about(LEFT, np.pi / 2 - trunk[:, :1] + rng.normal(0, 0.25))
    x[:, [*p.EARS, p.NOSE]] = 0.67 * up + rotations.rotate(head, FACE_OFFSETS)
    x[:, [PELVIS_UP, CHEST_UP]] = up
    return x


def _settled(x: Vectors) -> Vectors:
    """Each frame tipped, by up to 12 degrees, to where its weight lies lowest."""
    angles = np.radians(np.linspace(-12, 12, 49))
    heights = np.outer(np.sin(angles), -FORWARD) + np.outer(np.cos(angles), UP)
    tried = x[:, : p.LIFTED] @ heights.T  # (T, points, angles)
    weight = tried[:, p.TRUNK + p.KNEES].mean(1) - (tried - THICKNESS[:, None]).min(1)
    return rotations.rotate(rotations.about(LEFT, filters.blur(angles[weight.argmin(1)], 2))[:, None], x)


def _on_floor(x: Vectors) -> Vectors:
    """The lowest points touch the floor, and do not slide on it."""
    body = x[:, : p.LIFTED]
    clearance = body[..., 2] - THICKNESS
    lowest = clearance.min(1)
    weights = np.exp((lowest[:, None] - clearance) / 0.03)[1:, :, None]
    steps = (np.diff(body, axis=0) * weights).sum(1) / weights.sum(1)
    shift = -np.vstack([np.zeros(3), np.cumsum(steps, 0)])
    shift[:, 2] = -filters.blur(lowest, 1)
    body += shift[:, None]
    return x

"""One performance as perfect trackers would see it from several sides, and those cameras' calibration."""

import numpy as np
from motions import take_of

from benchmarks.signing import signing
from posebake.core import rotations
from posebake.core.arrays import UP
from posebake.formats.take_file import write_take

PERFORMANCE = signing(30.0).frames(slice(75))
_TO_OPENCV = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])


def seen_from(degrees, late=0, rate=30.0):
    """The take of a camera that starts `late` frames after the performance, and plays at `rate`."""
    take = take_of(PERFORMANCE.frames(slice(late, None)), tilt=(0, 0, np.radians(degrees)))
    return take.at_rate(rate)


def written(path, *arguments):
    write_take(seen_from(*arguments), path)
    return path


def calibration(path, **degrees):
    """As Anipose writes it, in millimetres."""
    tables = []
    for number, (name, angle) in enumerate(degrees.items()):
        turn = rotations.about(UP, np.radians(angle))
        rotation = _TO_OPENCV @ rotations.to_matrix(turn).T
        place = rotations.rotate(turn, np.array([0, -5.0, 1]))
        tables.append(f"""[cam_{number}]
name = "{name}"
size = [ 1280, 720,]
matrix = [ [ 960.0, 0.0, 640.0,], [ 0.0, 960.0, 360.0,], [ 0.0, 0.0, 1.0,],]
distortions = [ 0.0, 0.0, 0.0, 0.0, 0.0,]
rotation = {rotations.to_rotation_vector(rotations.from_matrix(rotation)).tolist()}
translation = {(-1000 * rotation @ place).tolist()}
""")
    path.write_text("\n".join([*tables, "[metadata]\nadjusted = false\n"]))
    return path

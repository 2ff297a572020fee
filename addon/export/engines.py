"""What each engine expects of a file. docs/export.md gives the sources."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats

Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])  # and facing +Z


@dataclass(frozen=True)
class Conventions:
    y_up: bool = True  # facing +Z; or else Z up, facing -Y
    per_metre: float = 1.0  # the file's units
    needs_root: bool = False  # the top bone stands at the origin
    loop_suffix: str = ""  # by which its importer knows a cycle
    shape_curves: bool = False  # it plays curves of the root bone on the morph targets of the same names

    @property
    def space(self) -> Floats:
        """(4, 4) from Blender's axes, in metres, to the file's."""
        return np.diag([*[self.per_metre] * 3, 1]) @ (Y_UP if self.y_up else np.eye(4))


def conventions_of(engine: str, suffix: str) -> Conventions:
    """glTF itself fixes the axes and units, so only an FBX has the engine's own."""
    if suffix == ".bvh":  # its writer turns it to Y up
        return Conventions(y_up=False)
    if engine == "unreal" and suffix == ".fbx":
        return Conventions(y_up=False, per_metre=100, needs_root=True, shape_curves=True)
    return Conventions(needs_root=engine == "unreal", loop_suffix="-loop" if engine == "godot" else "")

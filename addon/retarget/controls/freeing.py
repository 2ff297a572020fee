"""Keys the deform bones of a control rig directly, for when its controls cannot be worked out."""

from dataclasses import replace

from ...core import rotations
from ...core.animation import Animation, Link
from ...core.rig import Rig
from ..mapping.deform import deform_tree, moving_sets
from ..posing import Posing
from ..stance import Stance


def deform_skeleton(rig: Rig) -> Rig:
    """All of its deform bones, hung as in a body and free of constraints."""
    rig = replace(rig, bone_map=rig.controls.bones if rig.controls else rig.bone_map)
    tree = deform_tree(rig, [*(bone for bones in moving_sets(rig) for bone in bones), *rig.mapped.values()])
    return replace(tree, bones=tuple(replace(bone, constrained=False) for bone in tree.bones))


def on_deform_bones(posing: Posing, unposed: Rig, rig: Rig, plain: Animation) -> Animation:
    """`plain`, which is for the `deform_skeleton` in `posing`, as channels of the rig's real hierarchy.

    `unposed` is that skeleton at rest, where `posing` has it in its reference pose.
    """
    tree, frame = posing.rig, posing.stance.frame
    reference = rotations.multiply(tree.rest_rotations, rotations.inverse(unposed.rest_rotations))
    reference = rotations.multiply(rotations.inverse(frame), reference, frame)
    real = Posing(
        Stance(rig, frame, rotations.rotate(rotations.inverse(frame), rig.heads), {}), posing.frames
    )
    rows = {rig.index[bone.name]: row for row, bone in enumerate(tree.bones)}
    posed = posing.turns.keys() | posing.places.keys()
    moving = {bone: row for bone, row in rows.items() if not posed.isdisjoint([row, *tree.ancestors(row)])}
    # A bendy bone's handles are left behind too, and would curve it toward where the rig stood.
    handles = {rig.index[name]: row for bone, row in moving.items() for name in rig.bones[bone].handles}
    freed = set()
    for bone, row in (handles | moving).items():
        turn = rotations.multiply(posing.turn(row), reference[row])
        origin = real.stance.heads[rig.index[tree.bones[row].name]]
        chain = [bone, *rig.ancestors(bone)]
        links = next((n for n, above in enumerate(chain) if n and above in rows), len(chain))
        freed.update(chain[:links])
        holder = rows[chain[links]] if links < len(chain) else -1
        rides = holder == (tree.bones[row].parent if bone in moving else row) and handles.keys().isdisjoint(
            chain[1:links]
        )
        if row in posing.turns or not rides or not all(rig.bones[b].inherit_rotation for b in chain[:links]):
            real.turns[bone] = turn
        if (row in posing.places or not rides) and not rig.bones[bone].connected:
            real.places[bone] = posing.head(row) + rotations.rotate(turn, real.stance.heads[bone] - origin)
    names, keyed = [bone.name for bone in rig.bones], real.turns.keys() | real.places.keys()
    size = posing.stance.leg_length
    return replace(
        plain,
        rotations={names[bone]: real.local_rotation(bone) for bone in sorted(real.turns)},
        locations={names[bone]: real.local_location(bone) for bone in real.places},
        resting=frozenset(names[bone] for bone in freed - keyed),
        links={names[b]: Link("", real.orientation(b), size / rig.bones[b].location_scale) for b in keyed},
        freed=frozenset(names[bone] for bone in freed),
    )

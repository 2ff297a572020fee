import time

import numpy as np
import pytest
from skeletons import CONVENTIONS, rig_of, scrambled, skeleton, turned

from posebake.core import humanoid
from posebake.retarget.mapping import guess_map

LIMBS = [joint for limb in humanoid.LIMBS for joint in limb[:3]]
FINGERS = [*humanoid.FINGER_JOINTS["left"], *humanoid.FINGER_JOINTS["right"]]
every_convention = pytest.mark.parametrize("convention", CONVENTIONS)


def wrong(found, truth, joints):
    return {j: (found.get(j), truth.get(j)) for j in joints if found.get(j) != truth.get(j)}


def nameless_map(rig, seed):
    rig, old = scrambled(rig, seed)
    return {joint: old[bone] for joint, bone in guess_map(rig).bones.items()}


def misplaced(found, truth, rows, joints):
    """Without names, bones on one spot cannot be told apart."""
    return {
        joint: pair
        for joint, pair in wrong(found, truth, joints).items()
        if None in pair or not np.allclose(rows[pair[0]][1], rows[pair[1]][1])
    }


@every_convention
def test_named(convention):
    rows, truth = skeleton(convention, 0.7)
    guess = guess_map(turned(rig_of(rows), 1))
    assert not guess.problem and not guess.doubtful
    assert not wrong(guess.bones, truth, [joint for joint in humanoid.JOINTS if joint != "chest"])


@pytest.mark.parametrize(
    "prefix", ["mixamorig:", "mixamorig12:", "mixamorig_", "mixamorig", "Hair_Top_R|Char1_"]
)
def test_prefixes(prefix):
    rows, truth = skeleton("mixamo")
    guess = guess_map(rig_of({prefix + name: (prefix + up, head) for name, (up, head) in rows.items()}))
    assert guess.bones == {joint: prefix + bone for joint, bone in truth.items()} and not guess.doubtful


@pytest.mark.parametrize("prefix", ["Top_", "R_", "Wing Commander ", "HeadHunter_"])
def test_a_prefix_that_means_something_is_still_only_a_prefix(prefix):
    test_prefixes(prefix)


@every_convention
@pytest.mark.parametrize("arm_drop", [0, 0.8])
def test_nameless(convention, arm_drop):
    rows, truth = skeleton(convention, arm_drop)
    found = nameless_map(rig_of(rows), round(10 * arm_drop))
    assert not misplaced(found, truth, rows, ["hips", "head", *LIMBS, *FINGERS])


def part_of(convention, top, without=()):
    rows, truth = skeleton(convention, 0.5)
    kept = {}
    for name, (parent, head) in rows.items():
        if (name == truth[top] or parent in kept) and name not in [truth[joint] for joint in without]:
            kept[name] = parent, head
    return kept, {joint: bone for joint, bone in truth.items() if bone in kept}


PARTS = {
    "upper body": ("hips", ("leftUpperLeg", "rightUpperLeg")),
    "legs": ("hips", ("spine",)),
    "arm": ("leftShoulder", ()),
    "hand": ("leftHand", ()),
    "head": ("neck", ()),
}


@pytest.mark.parametrize("convention", ["mixamo", "ue5", "vroid", "genesis 9", "makehuman"])
@pytest.mark.parametrize("part", PARTS)
def test_partial(convention, part):
    rows, truth = part_of(convention, *PARTS[part])
    guess = guess_map(rig_of(rows))
    assert not guess.problem
    assert not misplaced(guess.bones, truth, rows, [joint for joint in humanoid.JOINTS if joint != "chest"])


@pytest.mark.parametrize("part", ["upper body", "legs"])
@pytest.mark.parametrize("convention", ["mixamo", "ue4"])
def test_partial_and_nameless(convention, part):
    rows, truth = part_of(convention, *PARTS[part])
    assert not wrong(nameless_map(rig_of(rows), 3), truth, ["head", *LIMBS, *FINGERS])


def test_thousands_of_hair_and_skirt_bones():
    rows, truth = skeleton("mixamo", 0.6)
    for strand in range(300):
        parent, out = ("Head", "Hips")[strand % 2], np.array([np.cos(strand), np.sin(strand), 0])
        top = rows[parent][1]
        for link in range(12):
            rows[f"s{strand}_{link}"] = parent, top + out * (0.1 + 0.02 * link) - [0, 0, 0.085 * link]
            parent = f"s{strand}_{link}"
    rig, start = rig_of(rows), time.process_time()
    assert guess_map(rig).bones == truth
    assert not wrong(nameless_map(rig, 0), truth, ["hips", "head", *LIMBS])
    assert time.process_time() - start < 6


def test_a_chain_is_no_humanoid():
    rope = rig_of({f"b{n}": (f"b{n - 1}", [0, 0, n]) for n in range(9)})
    assert "does not look like a humanoid" in guess_map(rope).problem


@pytest.mark.parametrize(
    ("name", "parts"), [("__{}", ("UpLeg", "Shoulder", "HandIndex1")), ("{}0", ("UpLeg",))]
)
def test_bones_that_only_lead_out_to_a_joint_are_passed_over(name, parts):
    plain, truth = skeleton("mixamo")
    rows = {}
    for bone, (parent, head) in plain.items():
        if bone.endswith(parts):
            rows[name.format(bone)] = (parent, plain[parent][1])
        rows[bone] = (name.format(bone) if bone.endswith(parts) else parent, head)
    assert guess_map(rig_of(rows)).bones == truth

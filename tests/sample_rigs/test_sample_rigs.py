"""The committed sample rigs, as Blender imports them."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import pytest

FOLDER = Path(__file__).parents[2] / "sample_rigs"
FINGERS = ["Thumb", "Index", "Middle", "Ring", "Pinky"]
SHAPE_KEYS = ["jawOpen", "mouthPucker", "browInnerUp"] + [
    stem + side for stem in ("eyeBlink", "mouthSmile", "browDown") for side in ("Left", "Right")
]


@dataclass(frozen=True)
class Sample:
    file: str
    arm_drop_degrees: float
    arms: list[tuple[str, str]]
    finger_bones: set[str]


SAMPLES = [
    Sample(
        "t_pose.glb",
        0,
        [(f"{side}Arm", f"{side}ForeArm") for side in ("Left", "Right")],
        {f"{side}Hand{finger}{n}" for side, finger, n in product(("Left", "Right"), FINGERS, "123")},
    ),
    Sample(
        "a_pose.glb",
        45,
        [(f"upper_arm.{side}", f"forearm.{side}") for side in "LR"],
        {f"{finger.lower()}.0{n}.{side}" for side, finger, n in product("LR", FINGERS, "123")},
    ),
]


@pytest.fixture(params=SAMPLES, ids=lambda sample: sample.file)
def sample(request: pytest.FixtureRequest) -> Sample:
    chosen: Sample = request.param
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(FOLDER / chosen.file))
    return chosen


@pytest.fixture
def body(sample: Sample) -> Any:
    return bpy.data.objects["Body"]


def test_file_is_small_and_holds_only_the_character(sample: Sample) -> None:
    bone_shapes = {bone.custom_shape for bone in bpy.data.objects["Armature"].pose.bones}
    assert {item.name for item in bpy.data.objects if item not in bone_shapes} == {"Armature", "Body"}
    assert not bpy.data.actions
    assert (FOLDER / sample.file).stat().st_size < 700_000


def test_stands_on_the_floor_at_human_height(body: Any) -> None:
    heights = [(body.matrix_world @ vertex.co).z for vertex in body.data.vertices]
    assert min(heights) == pytest.approx(0, abs=1e-4)
    assert max(heights) == pytest.approx(1.75, abs=0.03)


def test_every_vertex_is_fully_weighted(body: Any) -> None:
    totals = [sum(group.weight for group in vertex.groups) for vertex in body.data.vertices]
    np.testing.assert_allclose(totals, 1, atol=1e-3)
    # The exporter hands unweighted vertices to a bone of this name.
    assert "neutral_bone" not in body.vertex_groups


def test_every_finger_bone_carries_skin(sample: Sample, body: Any) -> None:
    carriers = {group.group for vertex in body.data.vertices for group in vertex.groups if group.weight > 0.5}
    assert sample.finger_bones <= {body.vertex_groups[index].name for index in carriers}


def test_shape_keys_move_their_own_side_of_the_face(body: Any) -> None:
    keys = body.data.shape_keys.key_blocks
    rest = np.array([point.co for point in keys[0].data])
    for name in SHAPE_KEYS:
        travel = np.linalg.norm(np.array([point.co for point in keys[name].data]) - rest, axis=1)
        assert keys[name].value == 0, name
        assert travel.max() > 0.005, name
        assert rest[travel > 1e-4, 2].min() > 1.5, name
        if name.endswith(("Left", "Right")):
            assert (rest[travel.argmax(), 0] > 0) == name.endswith("Left"), name


def test_arms_rest_at_the_stated_angle(sample: Sample) -> None:
    bones = bpy.data.objects["Armature"].data.bones
    for upper, lower in sample.arms:
        direction = (bones[lower].head_local - bones[upper].head_local).normalized()
        assert np.degrees(np.arcsin(-direction.z)) == pytest.approx(sample.arm_drop_degrees, abs=0.5)

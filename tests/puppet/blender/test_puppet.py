import base64
import json
import re
import struct
import zlib
from pathlib import Path

import bpy
import numpy as np
import pytest

import posebake
from posebake.blender.actions import HAS_SLOTS, curves_of
from posebake.formats.take_file import read_take
from posebake.puppet.animation import animate
from posebake.puppet.blender.file import save_puppet
from posebake.puppet.blender.nodes import PIXEL
from posebake.puppet.blender.objects import add_puppet, set_up_render, to_local
from posebake.puppet.blender.weights import ROOT, overrides, points_of
from posebake.puppet.drawing import transformed
from posebake.puppet.reading import read_puppet

CHARACTERS = Path(posebake.__file__).parent / "puppet/characters"
ARM = '<path id="arm" d="M572 392 L700 402 L818 402" fill="none" stroke="red" stroke-width="20"/>'
FLAG = '<path id="flag" d="M780 380 C790 350 810 350 820 380 L800 420Z" fill="blue"/>'


def drawing(folder, art):
    path = folder / "drawing.svg"
    path.write_text(re.sub("<!-- Draw here.*-->", art, (CHARACTERS / "template.svg").read_text()))
    return path


def outline(name, frame):
    """The vertices that Blender draws."""
    bpy.context.scene.frame_set(frame)
    item = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.name == item.name and instance.object.type == "MESH":
            return np.array([vertex.co[:2] for vertex in instance.object.data.vertices])
    raise AssertionError(f"{name} is not drawn")


def gap(anchors, vertices):
    """In pixels, from the worst anchor to its nearest vertex."""
    return np.linalg.norm(anchors[:, None] - vertices, axis=-1).min(1).max() / PIXEL


def png(*pixels):
    """One pixel wide, from the top down."""
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", 1, len(pixels), 8, 2, 0, 0, 0),
        b"IDAT": zlib.compress(b"".join(bytes((0, *pixel)) for pixel in pixels)),
        b"IEND": b"",
    }
    parts = (
        struct.pack(">I", len(d)) + k + d + struct.pack(">I", zlib.crc32(k + d)) for k, d in chunks.items()
    )
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(parts)).decode()


def test_a_render_has_the_drawings_colours(scene, tmp_path):
    art = f"""
    <linearGradient id="g">
    <stop offset="0" stop-color="#f00"/><stop offset="1" stop-color="#00f"/></linearGradient>
    <rect width="400" height="400" fill="#336699"/>
    <path d="M100 100H500V500H100Z M200 200H300V300H200Z" fill-rule="evenodd" fill="#e08020"/>
    <rect x="600" width="300" height="200" fill="url(#g)"/>
    <path d="M100 900V700H400" fill="none" stroke="#008000" stroke-width="120"/>
    <path d="M500 950H1000" stroke="#000" stroke-width="80" stroke-dasharray="100"/>
    <path d="M900 600h0" stroke="#f00" stroke-width="60" stroke-linecap="round"/>
    <image x="600" y="400" width="200" height="400"
    href="data:image/png;base64,{png((0, 255, 0), (255, 0, 255))}"/>"""
    set_up_render(add_puppet(read_puppet(drawing(tmp_path, art)), "Test"))
    scene.render.engine, scene.render.filepath = "CYCLES", str(tmp_path / "render.png")
    scene.render.resolution_percentage, scene.cycles.samples, scene.cycles.filter_width = 10, 1, 0.01
    bpy.ops.render.render(write_still=True)
    pixels = np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (100, 100, 4))[::-1, :, :3] * 255
    expected = {
        (5, 5): (0x33, 0x66, 0x99),
        (15, 15): (0xE0, 0x80, 0x20),  # on top
        (25, 25): (0x33, 0x66, 0x99),  # through the hole
        (75, 10): (123, 0, 132),  # blended in sRGB
        (4, 64): (0, 128, 0),  # the mitre
        (10, 92): (255, 255, 255),  # past the butt cap
        (55, 95): (0, 0, 0),
        (65, 95): (255, 255, 255),  # between dashes
        (90, 60): (255, 0, 0),  # a dot
        (70, 42): (0, 255, 0),
        (70, 77): (255, 0, 255),
    }
    for (x, y), colour in expected.items():
        assert pixels[y, x] == pytest.approx(colour, abs=5), (x, y)


def test_a_saved_file_plays_the_animation(take_file, tmp_path):
    puppet = read_puppet(drawing(tmp_path, ARM + FLAG))
    animated = animate(puppet, read_take(take_file))
    animated.visible[10:20, 0] = False
    save_puppet(tmp_path / "out.blend", puppet, animated, "Walker")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    scene = bpy.context.scene
    assert (scene.render.fps, scene.frame_end, scene.camera.data.type) == (50, len(animated.points), "ORTHO")
    anchors = transformed(to_local(animated.size), animated.points[:, puppet.shapes[1].rows][:, 1::3])
    for frame in range(0, len(anchors), 3):
        assert gap(anchors[frame], outline("flag", frame + 1)) < 0.5
        assert bpy.data.objects["arm"].hide_render == (10 <= frame < 20)


@pytest.fixture
def chosen(stored, scene, take_file, tmp_path):
    stored.filepath, scene.posebake_puppet.filepath = str(take_file), str(drawing(tmp_path, ARM + FLAG))
    bpy.ops.posebake.import_puppet()
    bpy.ops.posebake.bake_puppet()
    return scene.posebake_puppet


def test_weights_survive_edits_saving_and_baking(chosen, tmp_path):
    automatic, actions = outline("flag", 12), len(bpy.data.actions)
    flag = bpy.context.view_layer.objects.active = bpy.data.objects["flag"]
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="DESELECT")
    points_of(flag.data)[2].select_control_point = True
    chosen.bone = "rightKnee-rightAnkle"
    bpy.ops.posebake.assign_puppet_weight()
    bpy.ops.curve.select_all(action="INVERT")
    bpy.ops.curve.subdivide()
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "weights.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "weights.blend"))
    flag = bpy.data.objects["flag"]
    assert overrides(flag.data, points_of(flag.data)) == [{}, {}, {}, {"rightKnee-rightAnkle": 1}]
    bpy.ops.posebake.bake_puppet()
    assert gap(outline("flag", 12), automatic) > 50
    assert len(bpy.data.actions) == actions
    flag.select_set(True)
    bpy.ops.posebake.reset_puppet_weights()
    bpy.ops.posebake.bake_puppet()
    assert gap(outline("flag", 12), automatic) < 4


def test_a_bake_is_one_action_that_lasts_as_long_as_the_take(chosen, scene, take_file):
    take = read_take(take_file)
    assert round(take.rate) == 50
    for fps in (24, 60):
        scene.render.fps = fps
        bpy.ops.posebake.bake_puppet()
        (action,) = bpy.data.actions
        assert action.name == "drawing"
        assert action.frame_range[1] == pytest.approx(1 + np.ptp(take.times) * fps, abs=0.51)
        if fps == 24:
            half_a_second = outline("flag", 13)
    assert gap(outline("flag", 31), half_a_second) < 1 < gap(outline("flag", 13), half_a_second)


@pytest.mark.parametrize("reason", ["edited", "copied", "asked"])
def test_an_earlier_bake_that_is_kept_still_plays(chosen, stored, reason):
    (first,) = bpy.data.actions
    if reason == "edited":
        next(curves_of(first)).keyframe_points[-1].co.y += 0.01
    if reason == "copied":
        first.copy().use_fake_user = True
    chosen.replace, before, count = reason != "asked", outline("flag", 12), len(bpy.data.actions)
    stored.mirror = True
    bpy.ops.posebake.bake_puppet()
    assert len(bpy.data.actions) == count + 1 and ("was kept" in chosen.report) == (reason != "asked")
    assert gap(outline("flag", 12), before) > 20
    data = bpy.data.objects["drawing Motion"].animation_data
    data.action = first
    if HAS_SLOTS:
        data.action_slot = first.slots[0]
    assert gap(outline("flag", 12), before) < 0.01


def test_a_gradient_moves_with_its_shape_and_a_deleted_empty_leaves_nothing_behind(
    stored, scene, take_file, tmp_path
):
    stops = '<stop offset="0" stop-color="#f00"/><stop offset="1" stop-color="#00f"/>'
    art = f'<linearGradient id="g">{stops}</linearGradient>{FLAG.replace("blue", "url(#g)")}'
    stored.filepath, scene.posebake_puppet.filepath = str(take_file), str(drawing(tmp_path, art))
    scene.posebake_puppet.replace = False
    bpy.ops.posebake.import_puppet()
    bpy.ops.posebake.bake_puppet()
    along = []
    for frame in (1, 12):
        points = outline("flag", frame)
        material = (
            bpy.data.objects["flag"].data.materials[0].evaluated_get(bpy.context.evaluated_depsgraph_get())
        )
        along.append(
            np.array(material.node_tree.nodes["Paint X"].inputs[1].default_value) @ [*points.mean(0), 1]
        )
    assert gap(outline("flag", 1), points) > 10 and along[0] == pytest.approx(along[1], abs=0.03)
    bpy.ops.posebake.bake_puppet()
    bpy.data.objects.remove(bpy.data.objects["drawing Motion"])
    bpy.ops.posebake.bake_puppet()
    assert gap(outline("flag", 12), points) < 0.01


def test_a_newer_puppet_is_refused(chosen):
    root = bpy.data.objects["drawing"]
    root[ROOT] = json.dumps(json.loads(root[ROOT]) | {"version": 99})
    with pytest.raises(RuntimeError, match="newer Posebake"):
        bpy.ops.posebake.bake_puppet()


def test_a_bad_drawing_adds_nothing(stored, scene, tmp_path):
    path = drawing(tmp_path, ARM)
    path.write_text(path.read_text().replace("leftElbow", "other"))
    scene.posebake_puppet.filepath = str(path)
    with pytest.raises(RuntimeError, match="leftElbow"):
        bpy.ops.posebake.import_puppet()
    assert not scene.objects

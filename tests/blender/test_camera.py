"""The matched camera and a camera of the scene, judged by projecting the baked joints through them."""

from dataclasses import replace

import bpy
import cv2
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from clips import ffmpeg, numbered_clip, numbered_picture
from mathutils import Matrix
from motions import walk
from rigs import BONES, Build, make_rig

from posebake.blender.baking import bake_performance, checked_rig
from posebake.blender.matched_camera import views_of
from posebake.blender.scene_camera import SceneCamera
from posebake.blender.sidebar.camera import remember_views
from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP, length
from posebake.core.camera import Camera
from posebake.core.errors import PosebakeError
from posebake.core.footage import Footage
from posebake.core.settings import Settings
from posebake.core.take import Take
from posebake.pipeline import Performance

JOINTS = ("leftUpperLeg", "leftFoot", "rightFoot", "leftHand", "rightHand", "head")
SIZE, START = (480, 640), 2.0  # the camera's clock starts where the range does
MATCHED = Settings(camera=True, foot_lock=False)


def baked(armature, motion, settings=MATCHED, *footage):
    return bake_performance(armature, Performance("Walk", motion, 30, footage=footage), settings)


def filmed(moves=True, cut=False, start=START):
    """A second of walking, and a camera that swings, rolls and zooms, off the picture's centre."""
    motion = walk()
    phase = motion.times * moves + (motion.times >= 0.5) * cut
    swing = rotations.about(UP, 0.4 * phase)
    place = rotations.rotate(swing, np.array([0.2, -5, 1.4]))
    turn = rotations.multiply(swing, rotations.about(LEFT, -0.1), rotations.about(np.eye(3)[1], 0.1 * phase))
    cuts = np.array([start + 0.5] * cut)
    camera = Camera(start + motion.times, place, turn, 700 + 90 * phase, SIZE, np.array([250.0, 300]), cuts)
    return replace(motion, cameras=(camera,))


def keypoints(motion, joints=JOINTS):
    camera = motion.cameras[0].at(motion.cameras[0].times[0] + motion.times)
    return camera.project(motion.positions()[:, [humanoid.INDEX[joint] for joint in joints]])


def in_view(armature, frames, camera=None):
    """(T, N, 2) pixels of the joints, by Blender's own projection."""
    scene, rows = bpy.context.scene, []
    for frame in frames:
        scene.frame_set(frame)
        heads = [armature.matrix_world @ armature.pose.bones[BONES[joint]].head for joint in JOINTS]
        rows.append([world_to_camera_view(scene, camera or scene.camera, head)[:2] for head in heads])
    return (np.array(rows) * [1, -1] + [0, 1]) * [scene.render.resolution_x, scene.render.resolution_y]


@pytest.mark.parametrize(
    ("build", "changes"),
    [
        (Build(), {}),
        (Build(y_up=True, unit=100, placed=True, scale=(0.02,) * 3), {"start_frame": -7}),
        (Build(placed=True), {"in_place": True}),
        (Build(placed=True), {"mirror": True}),
        (Build(scale=(-1, 1, 1)), {}),
    ],
)
def test_the_character_stands_over_the_performer(scene, build, changes):
    scene.render.fps = 24
    armature, settings, motion = make_rig(build), replace(MATCHED, **changes), filmed()
    bake = baked(armature, motion, settings)
    joints = [humanoid.other_side(joint) for joint in JOINTS] if settings.mirror else JOINTS
    wanted = keypoints(motion.at_rate(24), joints)[::6]
    if settings.mirror or build.scale[0] < 0:
        wanted[..., 0] = SIZE[0] - wanted[..., 0]
    assert length(in_view(armature, range(bake.first_frame, bake.last_frame + 1, 6)) - wanted).max() < 1
    assert bake.cameras == (scene.camera,)


def test_a_camera_jumps_only_at_its_cut(scene):
    scene.render.fps = 50
    baked(make_rig(), filmed(moves=False, cut=True), MATCHED)
    seen = []
    for frame in (1, 25.9, 26, 51):
        scene.frame_set(int(frame), subframe=frame % 1)
        seen.append((*scene.camera.matrix_world.translation, scene.camera.data.lens))
    assert seen[0] == seen[1] != seen[2] == seen[3]


def test_baking_again_updates_the_cameras_and_leaves_nothing_over(scene, tmp_path):
    armature, motion, footage = make_rig(), filmed(), Footage(numbered_clip(tmp_path / "a.mp4"), 30)
    both = replace(motion, cameras=(*motion.cameras, *filmed(moves=False).cameras))
    first, second = baked(armature, both, MATCHED, footage).cameras
    first.name = "Renamed"
    assert first.animation_data.action and not second.animation_data
    assert baked(armature, filmed(moves=False), MATCHED, footage).cameras == (first,)
    assert (len(bpy.data.cameras), len(bpy.data.images), len(bpy.data.actions)) == (2, 1, 2)
    assert len(first.data.background_images) == 1


def shown_frames(scene, frames):
    """The picture that Blender shows, by the rule of its image users."""
    user, shown = scene.camera.data.background_images[0].image_user, []
    for frame in frames:
        scene.frame_set(frame)
        shown.append(frame - user.frame_start + 1 + user.frame_offset)
    return shown


def test_the_footage_keeps_its_speed_and_stands_upright(scene, tmp_path):
    scene.render.fps, path = 20, tmp_path / "turned.mp4"
    ffmpeg("-display_rotation", -90, "-i", numbered_clip(tmp_path / "a.mp4", rate="40"), "-c", "copy", path)
    baked(make_rig(), filmed(start=0.25), replace(MATCHED, start_frame=100), Footage(path, 40))
    assert shown_frames(scene, (100, 101, 120)) == [11, 13, 51]
    assert (scene.render.resolution_x, scene.render.resolution_y) == (48, 64)
    background = scene.camera.data.background_images[0]
    assert np.degrees(background.rotation) == pytest.approx(90 if background.image.size[0] == 64 else 0)


def test_a_sequence_is_shown_by_the_numbers_in_its_names(scene, tmp_path):
    for number in range(1001, 1041, 2):
        cv2.imwrite(str(tmp_path / f"take2_{number}.png"), numbered_picture(0))
    baked(make_rig(), filmed(start=0.2), MATCHED, Footage(tmp_path, 15))
    assert scene.camera.data.background_images[0].image.source == "SEQUENCE"
    assert shown_frames(scene, (1, 3, 31)) == [1007, 1009, 1037]


def test_what_cannot_be_added_is_said(scene, tmp_path):
    armature = make_rig()
    assert "No camera was added" in baked(armature, walk(), MATCHED).warnings[0]
    assert scene.camera is None
    bake = baked(armature, filmed(), MATCHED, Footage(tmp_path / "gone.mp4", 30))
    assert "no background" in bake.warnings[0]
    assert scene.camera and not bpy.data.images


def test_the_button_works_after_saving_and_after_moving_the_armature(stored, tmp_path):
    assert not bpy.ops.posebake.add_camera.poll()
    armature, motion, footage = make_rig(), filmed(start=0), Footage(numbered_clip(tmp_path / "a.mp4"), 30)
    baked(armature, motion, replace(MATCHED, camera=False))
    views = views_of(Performance("Walk", motion, 30, footage=(footage,)), checked_rig(armature), MATCHED, 30)
    remember_views(bpy.context.scene, views, armature)
    armature.location.x = 3
    assert not bpy.data.cameras
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert bpy.ops.posebake.add_camera() == {"FINISHED"}
    assert length(in_view(bpy.data.objects["Rig"], (1, 31)) - keypoints(motion)[::30]).max() < 1
    assert shown_frames(bpy.context.scene, (1, 31)) == [1, 31]


def artists_camera(scene, armature):
    """On a scaled crane that turns, aimed by a constraint, zooming, with a shift and a vertical sensor."""
    crane, item = (
        bpy.data.objects.new("Crane", None),
        bpy.data.objects.new("Shot", bpy.data.cameras.new("Shot")),
    )
    for new in (crane, item):
        scene.collection.objects.link(new)
    crane.matrix_world = armature.matrix_world @ Matrix.Scale(2, 4)
    item.parent, item.location = crane, (0.5, -2.5, 0.7)
    item.constraints.new("TRACK_TO").target = armature
    item.data.sensor_fit, item.data.shift_y = "VERTICAL", 0.1
    for frame in (11, 41):
        crane.keyframe_insert("rotation_euler", frame=frame)
        item.data.keyframe_insert("lens", frame=frame)
        crane.rotation_euler.z += 0.3
        item.data.lens = 35
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.frame_set(1)
    return item


def empty_take(times):
    return Take(times, (), *(np.zeros((len(times), 0, *more)) for more in ((2,), (3,), (), ())), SIZE)


@pytest.mark.parametrize("size", [1.0, 1.25])
def test_a_camera_of_the_scene_puts_the_character_where_it_saw_the_performer(scene, size):
    armature, motion = make_rig(Build(placed=True)), walk()
    item = artists_camera(scene, armature)
    settings = Settings(scene_camera="Shot", start_frame=11, foot_lock=False)
    given = SceneCamera(settings, checked_rig(armature))
    camera = given.for_take(empty_take(START + motion.times))
    # The solve may return the scene about another origin, and at the scale of a usual person.
    solved = replace(camera, place=camera.place / size + [1, 2, 0])
    motion = replace(motion, root=motion.root + np.array([1, 2, 0]), cameras=(solved,))
    performance = given.placed(Performance("Walk", motion, 30))
    bake_performance(armature, performance, settings)
    assert (scene.frame_current, len(bpy.data.scenes)) == (1, 1)
    if size == 1:
        assert length(in_view(armature, range(11, 42, 10), item) - keypoints(motion)[::10]).max() < 1
    assert [f"{size:.2f} times the size" in remark for remark in performance.remarks] == [True] * (size != 1)


def test_an_unusable_camera_of_the_scene_is_refused(scene):
    armature = make_rig()
    item, rig = artists_camera(scene, armature), checked_rig(armature)
    with pytest.raises(PosebakeError, match=r"no camera named Other.*Choose one of Shot"):
        SceneCamera(Settings(scene_camera="Other"), rig)
    item.location.z = -1
    with pytest.raises(PosebakeError, match="below the floor"):
        SceneCamera(Settings(scene_camera="Shot"), rig).for_take(empty_take(np.zeros(1)))
    item.data.type = "ORTHO"
    with pytest.raises(PosebakeError, match="not a perspective camera"):
        SceneCamera(Settings(scene_camera="Shot"), rig)


def test_a_trimmed_bake_and_its_footage_keep_their_frames(scene, tmp_path):
    motion, footage = filmed(start=0.5), Footage(numbered_clip(tmp_path / "a.mp4", rate="30"), 30)
    performance = Performance("Walk", motion, 30, footage=(footage,), delay=0.5)
    bake = bake_performance(armature := make_rig(), performance, MATCHED)
    assert (bake.first_frame, bake.action.frame_range[0]) == (16, 16)
    assert shown_frames(scene, (16, 46)) == [16, 46]
    assert length(in_view(armature, (16, 46)) - keypoints(motion)[::30]).max() < 1

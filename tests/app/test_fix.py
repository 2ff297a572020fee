"""Every kind of correction with the mouse and the keyboard; then undo, saving, reopening and a new bake."""

import numpy as np
import pytest
from clips import H264, ffmpeg
from motions import take_of, walk

from posebake.formats.take_file import write_take

pytestmark = pytest.mark.app

JOBS = "addon('blender.sidebar.job_operator')"
STORED = "bpy.context.scene.posebake"
FIELDS = "bpy.context.window_manager.posebake_fix"
HELPERS = """
def session():
    return addon('fix.blender.session').Session(bpy.context)

def kinds():
    return [type(e.correction).__name__ + ' muted' * e.muted for e in session().record.listed.entries]

def keys():
    curves = addon('blender.actions').curves_of(session().record.action)
    return [point.co.y for curve in curves for point in curve.keyframe_points]

def dot(name):
    with inside('WINDOW'):
        x, y = addon('fix.blender.dragging').dots(bpy.context)[0][name]
    return round(region('WINDOW').x + x), round(region('WINDOW').y + y)

def head_of(name):
    return list(bpy.data.objects['Armature'].pose.bones[name].head)

def on_screen(name):
    from bpy_extras.view3d_utils import location_3d_to_region_2d
    armature, window = bpy.data.objects['Armature'], region('WINDOW')
    place = armature.matrix_world @ armature.pose.bones[name].center
    x, y = location_3d_to_region_2d(window, view().spaces.active.region_3d, place)
    return round(window.x + x), round(window.y + y)
"""


class Artist:
    """Finds the Fix panel's buttons by hovering, and remembers where they are."""

    def __init__(self, window):
        self.window, self.places = window, {}
        window(HELPERS)

    def mouse(self, kind, value, x, y, **modifiers):
        self.window(f"send({kind!r}, {value!r}, {x}, {y}, **{modifiers})")

    def _hovered(self, x, y):
        self.mouse("MOUSEMOVE", "NOTHING", x, y)
        return self.window("hovered_operator()")

    def click(self, command, across=0.3):
        """`across` is the share of the sidebar's width at which the button is."""
        self.window.settle()
        left, width, bottom, height = self.window("r = region('UI'); r.x, r.width, r.y, r.height")
        x, top = round(left + across * width), bottom + height - 30
        near = self.places.get(command) or [top, *self.places.values()][-1]
        for y in sorted(range(top, bottom, -18), key=lambda y: abs(y - near)):
            if command in self._hovered(x, y):
                on_it = [y + shift for shift in (-8, 0, 8) if command in self._hovered(x, y + shift)]
                if not on_it:  # the panels were still sliding into place
                    return self.click(command, across)
                self.places[command] = sum(on_it) // len(on_it)
                self.press_at(x, self.places[command])
                self.window.wait_for(f"not {JOBS}.running")
                assert self.window(f"{JOBS}.failure") == ""
                return None
        pytest.fail(f"The sidebar has no enabled button for {command}")

    def press_at(self, x, y):
        for kind, value in (("MOUSEMOVE", "NOTHING"), ("LEFTMOUSE", "PRESS"), ("LEFTMOUSE", "RELEASE")):
            self.mouse(kind, value, x, y)
        self.window.settle()

    def drag(self, start, shift, end="LEFTMOUSE", shot=""):
        (x, y), (dx, dy) = start, shift
        self.mouse("MOUSEMOVE", "NOTHING", x, y)
        self.mouse("LEFTMOUSE", "PRESS", x, y)
        for share in (0.5, 1):
            self.mouse("MOUSEMOVE", "NOTHING", round(x + share * dx), round(y + share * dy))
        if shot:
            self.window.screenshot(shot)
        if end != "LEFTMOUSE":
            self.mouse(end, "PRESS", x + dx, y + dy)
        self.mouse("LEFTMOUSE", "RELEASE", x + dx, y + dy)
        self.window.settle()

    def keys(self):
        return np.array(self.window("keys()"))


def test_each_kind_then_undo_saving_reopening_and_a_new_bake(window, data, tmp_path):
    two = "scale=-2:640,split[a][b];[b]hflip,reverse[c];[a][c]hstack"
    source, clip = data / "truth/opencap_squat/video.mp4", tmp_path / "two.mp4"
    ffmpeg("-ss", 2, "-t", 2, "-i", source, "-r", 15, "-filter_complex", two, *H264.split(), clip)
    window(f"{STORED}.filepath, {STORED}.parts = {str(clip)!r}, {{'body'}}")
    window("bpy.context.view_layer.objects.active = bpy.data.objects['Armature']")
    window("bpy.data.objects['Armature'].select_set(True); bpy.context.scene.frame_end = 60")
    artist = Artist(window)
    artist.click("posebake.bake(")
    window.screenshot("fix-baked")
    window("show_panels('main', 'fix')")
    artist.drag(window("view().x + 600, view().y - 1"), (0, 50))  # makes the timeline taller
    steps = [artist.keys()]

    def check_step(kind):
        steps.append(artist.keys())
        assert window("kinds()")[len(steps) - 2 :] == [kind]
        assert np.abs(steps[-1] - steps[-2]).max() > 0.005, kind

    window("bpy.context.scene.frame_set(12)")
    artist.click("show_handles(")
    empty = f"{STORED}.preview.empty.evaluated_get(bpy.context.evaluated_depsgraph_get())"
    shown = f"{empty}.image_user.frame_current"
    assert window(shown) == 1 + round(11 * 15 / 24)
    wrist = window("dot('left_wrist')")
    artist.drag(wrist, (30, 40), end="ESC")
    assert window("kinds()") == []
    artist.drag(wrist, (30, 40), shot="fix-dragging")
    check_step("Point")
    assert np.abs(np.subtract(window("dot('left_wrist')"), wrist) - (30, 40)).max() <= 1
    window.screenshot("fix-dragged")
    artist.click("show_handles(")

    window("bpy.context.scene.frame_set(36); bpy.data.objects['Armature'].show_in_front = True")
    window.press("TAB", ctrl=True)
    window("bones = bpy.data.armatures[bpy.data.objects['Armature'].data.name].bones")
    window("for bone in bones: bone.select = bone.name == 'RightArm'")
    for key in ("R", "Y", "FOUR", "ZERO", "RET"):
        text = {"FOUR": "4", "ZERO": "0"}.get(key)
        x, y = window("on_screen('RightArm')")
        artist.mouse("MOUSEMOVE", "NOTHING", x + 40, y)
        artist.mouse(key, "PRESS", x + 40, y, **({"unicode": text} if text else {}))
        artist.mouse(key, "RELEASE", x + 40, y)
    window.settle()
    posed = np.subtract(window("head_of('RightHand')"), window("head_of('RightArm')"))
    artist.click("keep_pose(", 0.65)
    check_step("Pose")
    assert (
        np.abs(np.subtract(window("head_of('RightHand')"), window("head_of('RightArm')")) - posed).max()
        < 0.08
    )
    window.screenshot("fix-posed")

    window(f"bpy.context.scene.frame_set(18); {FIELDS}.first = {FIELDS}.last = 1")
    artist.click("range_to_playhead(end='first'", 0.42)
    for _ in range(8):
        window.press("RIGHT_ARROW")
    artist.click("range_to_playhead(end='last'", 0.8)
    assert window(f"{FIELDS}.first, {FIELDS}.last") == [18, 26]
    for kind, part, across in (
        ("ignore", "left_leg", 0.3),
        ("swap", "arms", 0.65),
        ("contact", "right_arm", 0.3),
        ("smooth", "body", 0.3),
        ("person", "body", 0.3),
    ):
        window(f"{FIELDS}.part, {FIELDS}.target, {FIELDS}.amount = {part!r}, 'head', 8")
        artist.click(f"correct_range(kind='{kind}'", across)
        check_step(kind.title())
    window.screenshot("fix-list")

    for step in (-2, -3):
        window.press("Z", ctrl=True)
        assert np.array_equal(artist.keys(), steps[step]) and len(window("kinds()")) == len(steps) + step
    for _ in range(2):
        window.press("Z", ctrl=True, shift=True)
    assert np.array_equal(artist.keys(), steps[-1])

    artist.click("jump_to_correction(index=0")
    assert window("bpy.context.scene.frame_current") == 12
    assert window(shown) == 1 + round(11 * 15 / 24)
    artist.click("mute_correction(index=0", 0.73)
    artist.click("delete_correction(index=3", 0.81)
    kinds = ["Point muted", "Pose", "Ignore", "Contact", "Smooth", "Person"]
    assert window("kinds()") == kinds
    window.screenshot("fix-muted")

    saved, before = str(tmp_path / "shot.blend"), artist.keys()
    window(f"_ = bpy.ops.wm.save_as_mainfile(filepath={saved!r})")
    window("addon('fix.blender.record')._cache.clear()")  # as in a new Blender
    window(f"_ = bpy.ops.wm.open_mainfile(filepath={saved!r}, load_ui=False)")
    window.settle()
    assert window("kinds()") == kinds and np.array_equal(artist.keys(), before)
    artist.click("mute_correction(index=0", 0.73)
    assert np.abs(artist.keys() - before).max() > 0.05

    window("bpy.context.scene.frame_set(12)")
    fixed, token = window("head_of('LeftHand')"), window("session().record.bake_token")
    artist.click("posebake.bake(")
    assert window("session().record.bake_token") != token and len(window("kinds()")) == 6
    assert window("session().record.action.name") == "two"  # corrections are no edit, so it was replaced
    assert "Applied 6 corrections." in window(f"{STORED}.report")
    assert np.abs(np.subtract(window("head_of('LeftHand')"), fixed)).max() < 0.1
    window.screenshot("fix-rebaked")

    window(f"{STORED}.show_clip = False")
    window("with inside('WINDOW'): bpy.ops.posebake.add_camera()")
    artist.click("show_handles(")
    elbow = window("dot('left_elbow')")
    artist.drag(elbow, (12, -10))
    assert window("kinds()")[6:] == ["Point"]
    assert np.abs(np.subtract(window("dot('left_elbow')"), elbow) - (12, -10)).max() <= 1
    window.screenshot("fix-camera")

    take = take_of(walk(4, speed=0.2))
    take.confidence[np.r_[20:35, 80:95]] = take.sharpness[np.r_[20:35, 80:95]] = 0
    write_take(take, tmp_path / "gaps.npz")
    window(f"{STORED}.filepath = {str(tmp_path / 'gaps.npz')!r}; bpy.context.scene.frame_set(1)")
    artist.click("posebake.bake(")
    assert window("kinds()") == []
    doubts = window("[(*session().frames_between(d.start, d.end), d.part) for d in session().baked.doubts]")
    for number, way, across in ((0, False, 0.55), (1, False, 0.55), (0, True, 0.25)):
        artist.click(f"jump_to_doubt(backward={way}", across)
        assert window(f"{FIELDS}.first, {FIELDS}.last, {FIELDS}.part") == doubts[number]
        assert doubts[number][0] <= window("bpy.context.scene.frame_current") <= doubts[number][1]
    window.screenshot("fix-doubt")

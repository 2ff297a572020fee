import socket

import bpy
import numpy as np
import pytest
from clips import wait_for
from motions import limb_vectors, random_motion, walk
from rigs import empty_scene, make_rig, posed_limbs

import posebake
from posebake.core.arrays import angle_between
from posebake.live.blender import overlay as live_overlay
from posebake.live.blender import state as live_state
from posebake.live.pose import LivePose
from posebake.live.vmc_sender import VmcSender


@pytest.fixture
def live(stored, tmp_path):
    settings = bpy.context.window_manager.posebake_live
    for name in type(settings).__annotations__:  # the window manager can outlive an earlier test's scene
        settings.property_unset(name)
    settings.folder = str(tmp_path)
    return settings


def channels(armature):
    return [[*bone.location, *bone.rotation_quaternion, *bone.rotation_euler] for bone in armature.pose.bones]


def test_received_poses_drive_are_recorded_and_stop_restores(live):
    armature, motion = make_rig(), walk(0.1)
    armature.pose.bones[2].location.x = 0.1
    before = channels(armature)
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        live.receive, live.receive_port = True, free.getsockname()[1]

    def receive():
        last = live_state.current.session.last
        with VmcSender("127.0.0.1", live.receive_port) as sender:
            sender.send(LivePose(motion, 0))
        wait_for(lambda: live_state.tick() and live_state.current.session.last is not last)

    def error():
        return np.degrees(angle_between(posed_limbs(armature, [1])[0], limb_vectors(motion)[-1])).max()

    bpy.ops.posebake.live_start()
    receive()
    assert error() < 1
    lines = len(live_overlay.coloured_bones()[live_overlay.SEEN])
    live.parts = {"head"}
    receive()
    assert error() > 20 and len(live_overlay.coloured_bones()[live_overlay.SEEN]) < lines / 3
    bpy.ops.posebake.live_stop()
    assert channels(armature) == before and not bpy.data.actions

    live.property_unset("parts")
    bpy.ops.posebake.live_record()
    receive()
    assert live_state.current.session.recorded_seconds == 0
    receive()
    assert live_state.current.session.recorded_seconds > 0 and live_state.current.session.rate > 0
    bpy.ops.posebake.live_stop()
    assert armature.animation_data.action and error() < 1

    # The live pose shows over the action.
    bpy.ops.posebake.live_start()
    keyed, motion = armature.pose.bones[-1].matrix.copy(), random_motion(1, frames=1)
    receive()
    bpy.context.view_layer.update()
    assert armature.pose.bones[-1].matrix != keyed


def undo():
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()


def disable():
    posebake.unregister()
    posebake.register()


def delete():
    bpy.data.objects.remove(bpy.context.object)
    live_state.tick()


@pytest.mark.parametrize("ending", [empty_scene, undo, disable, delete])
def test_no_worker_is_left(live, ending, take_file):
    make_rig()
    live.source, live.clip = "CLIP", str(take_file)
    bpy.ops.posebake.live_start()
    (worker,) = live_state.current.session.source.workers.processes
    assert worker.poll() is None
    ending()
    assert worker.poll() is not None and live_state.current.session is None
    assert not bpy.app.timers.is_registered(live_state.tick)

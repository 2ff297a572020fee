"""Reads and plays uploads as the viewer does, with none of the package's code."""

import io
import struct

import numpy as np


def matrices(q):
    """Of (..., 4) unit quaternions, w last."""
    x, y, z, w = np.moveaxis(q, -1, 0)
    skew = np.moveaxis(np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]]), (0, 1), (-2, -1))
    return np.eye(3) + 2 * w[..., None, None] * skew + 2 * skew @ skew


def read_anim(path):
    file = io.BytesIO(path.read_bytes())

    def read(layout):
        return struct.unpack("<" + layout, file.read(struct.calcsize("<" + layout)))

    def text():
        return b"".join(iter(lambda: read("c")[0], b"\0")).decode()

    def keys(reach):
        shares = np.reshape(read(f"{4 * read('i')[0]}H"), (-1, 4)) / 65535
        assert (np.diff(shares[:, 0]) > 0).all()
        return shares[:, 0] * header["duration"], (shares[:, 1:] * 2 - 1) * reach

    assert read("HH") == (1, 0)
    names = ("priority", "duration", "emote", "loop_in", "loop_out", "loop", "ease_in", "ease_out", "hands")
    header, joints = dict(zip(names, (*read("if"), text(), *read("ffiffI")), strict=True)), {}
    for _ in range(read("I")[0]):
        name = text()
        assert read("i") == (header["priority"],)
        joints[name] = keys(1), keys(5)
    assert read("i") == (0,) and not file.read()
    return header, joints


def _between(times, keyed, values):
    return np.column_stack([np.interp(times, keyed, column) for column in values.T])


def play_anim(path, times):
    """Each joint's (T, 3, 3) rotation from its parent, and the pelvis's (T, 3) travel."""
    turns, travel = {}, None
    for name, ((keyed, xyz), places) in read_anim(path)[1].items():
        q = np.column_stack([xyz, np.sqrt(np.maximum(1 - (xyz**2).sum(1), 0))])
        q[1:] *= np.cumprod(np.where((q[1:] * q[:-1]).sum(1) < 0, -1, 1))[:, None]
        q = _between(times, keyed, q)
        turns[name] = matrices(q / np.linalg.norm(q, axis=1, keepdims=True))
        if len(places[0]):
            assert name == "mPelvis"
            travel = _between(times, *places)
    return turns, travel


def play_bvh(path, times):
    head, body = path.read_text().split("MOTION\n")
    lines, (count, step, *rows) = [line.split() for line in head.splitlines()], body.splitlines()
    names = [line[1].replace("hip", "mPelvis") for line in lines if line[0] in ("ROOT", "JOINT")]
    channels = [line[2:] for line in lines if line[0] == "CHANNELS"]
    values = np.loadtxt(rows)
    assert len(values) == int(count.split()[1]) and not values[0, 3:].any()
    assert channels[0][:3] == ["Xposition", "Yposition", "Zposition"]
    played = values[1 + np.rint(np.array(times) / float(step.split()[2])).astype(int)]
    turns, angles, axes = {}, iter(np.radians(played[:, 3:].T) / 2), dict(zip("ZXY", np.eye(3), strict=True))
    for name, order in zip(names, [channels[0][3:], *channels[1:]], strict=True):
        turns[name] = np.eye(3)
        for channel in order:
            half = next(angles)[:, None]
            turns[name] = turns[name] @ matrices(np.hstack([np.sin(half) * axes[channel[0]], np.cos(half)]))
    return turns, (played[:, :3] - values[0, :3])[:, [2, 0, 1]] * 0.0254

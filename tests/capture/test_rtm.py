"""The real loading and decoding, on small networks that find a bright spot."""

import cv2
import numpy as np
import pytest
from clips import person_clip

from posebake.capture.extraction import Extraction
from posebake.capture.rtm_models import WHOLEBODY
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers

onnx = pytest.importorskip("onnx")
pytest.importorskip("onnxruntime")
RTMLIB = Settings(extractor="rtmlib", parts=frozenset({"body"}), fps=10)
# Where each keypoint lies from the spot, in half pixels of the network's input.
SHIFTS = np.random.default_rng(0).integers([-50, -90], [50, 90], (133, 2))
SHIFTS[:3] = [(0, 0), (0, -93), (0, 93)]  # they fill the box, so that it keeps its size


def save(path, text, **weights):
    model = onnx.parser.parse_model('<ir_version: 8, opset_import: ["" : 13]>' + text)
    model.graph.initializer.extend(onnx.numpy_helper.from_array(v, name) for name, v in weights.items())
    onnx.save(model, path)
    return path


def pose_model(path, count=133):
    x, y = (
        ((np.arange(2 * side) - SHIFTS[:count, axis, None]) // 2).clip(0, side - 1)
        for axis, side in enumerate((96, 128))
    )
    text = f"""pose (float[1,3,128,96] input)
    => (float[1,{count},192] simcc_x, float[1,{count},256] simcc_y) {{
        columns = ReduceMax<axes=[1,2], keepdims=0>(input)
        rows = ReduceMax<axes=[1,3], keepdims=0>(input)
        simcc_x = Gather<axis=1>(columns, x)
        simcc_y = Gather<axis=1>(rows, y)
    }}"""
    return save(path, text, x=x, y=y)


def detector_model(path):
    """YOLOX's raw rows: a box 48 pixels high at each bright cell of the finest grid."""
    text = """detector (float[1,3,128,128] input) => (float[1,336,6] output) {
        grey = ReduceMax<axes=[1]>(input)
        cells = MaxPool<kernel_shape=[8,8], strides=[8,8]>(grey)
        column = Reshape(cells, shape)
        padded = Pad(column, pads)
        scores = Mul(padded, gain)
        output = Add(scores, box)
    }"""
    gain, box = np.float32([0, 0, 0, 0, 1 / 255, 0]), np.float32([0.5, 0.5, np.log(3), np.log(6), 0, 1])
    shape, pads = np.int64([1, 256, 1]), np.int64([0, 0, 0, 0, 80, 0])  # Windows would make them 32 bits
    return save(path, text, shape=shape, pads=pads, gain=gain, box=box)


def test_two_people_keep_their_identity_and_their_places(tmp_path):
    paths = np.array([[(100 + 4 * n, 150), (500 - 4 * n, 200)] for n in range(10)])
    for number, spots in enumerate(paths):
        picture = np.zeros((360, 640, 3), np.float32)
        picture[spots[:, 1], spots[:, 0]] = 1
        picture = cv2.GaussianBlur(picture, (0, 0), 6)
        cv2.imwrite(str(tmp_path / f"{number + 5}.png"), (picture / picture.max() * 255).astype(np.uint8))
    models = pose_model(tmp_path / "pose.onnx"), detector_model(tmp_path / "detector.onnx")
    found = []
    with Workers() as workers:
        for person in (1, 2):
            settings = Settings(**vars(RTMLIB) | {"person": person})
            extraction = Extraction(tmp_path, settings, workers, tmp_path / "cache", *models)
            take = finish(extraction.take()).select(WHOLEBODY)
            assert not extraction.notes and take.people == 2 and take.rate == pytest.approx(10)
            assert take.confidence.min() > 0.5 and not take.world.any()
            apart = take.image[-1] - take.image[-1, 0]
            assert np.corrcoef(apart.ravel(), SHIFTS.ravel())[0, 1] > 0.999
            found.append(take.image[:, 0])
    assert np.abs(np.stack(sorted(found, key=lambda path: path[0, 0]), 1) - paths).max() < 4


def test_an_unusable_model_falls_back_with_the_reason(tmp_path, monkeypatch):
    monkeypatch.delenv("POSEBAKE_RTM_POSE", raising=False)
    clip = person_clip(tmp_path / "clip.mp4", 2)
    (tmp_path / "text.onnx").write_text("Not a model.")
    reasons = {
        None: "No pose model",
        tmp_path / "gone.onnx": "does not exist",
        tmp_path / "text.onnx": "not an ONNX model",
        pose_model(tmp_path / "body.onnx", 17): "133 keypoints",
    }
    with Workers() as workers:
        for model, reason in reasons.items():
            extraction = Extraction(clip, RTMLIB, workers, tmp_path / "cache", model)
            assert finish(extraction.take()).world.any()
            assert "MediaPipe is used" in extraction.notes[0] and reason in extraction.notes[0]

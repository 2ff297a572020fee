"""Turn the networks in Google's MediaPipe 0.10.21 wheel into the `.task` bundles that capture loads."""

import io
import types
import zipfile
from pathlib import Path

from . import networks
from .networks import Network


def make_bundles(wheel: Path) -> dict[str, bytes]:
    """File name to content. The caller has checked `wheel` against its SHA-256."""
    with zipfile.ZipFile(wheel) as archive:
        schema = _module(archive, "schema_py_generated")
        metadata_schema = _module(archive, "metadata_schema_py_generated")
        pose_detector, pose, palm_detector, hand, face_detector = (
            archive.read(f"mediapipe/modules/{name}.tflite")
            for name in (
                "pose_detection/pose_detection",
                "pose_landmark/pose_landmark_full",
                "palm_detection/palm_detection_full",
                "hand_landmark/hand_landmark_full",
                "face_detection/face_detection_short_range",
            )
        )

    plain, tuned = Network(schema, pose), _for_tracking(Network(schema, pose), metadata_schema)
    plain.describe_input(metadata_schema)
    quick_palm, quick_hand = Network(schema, palm_detector), Network(schema, hand)
    # Not the pose network: where it doubts which leg is which, the least change tips it.
    for network in (quick_palm, quick_hand):
        networks.round_to_bytes(network)
    whole_body, whole_hand, whole_face = (
        Network(schema, detector) for detector in (pose_detector, palm_detector, face_detector)
    )
    networks.frame_whole_picture_as_body(whole_body)
    networks.frame_whole_picture_as_hand(whole_hand)
    networks.frame_whole_picture_as_face(whole_face)
    return {
        "pose_plain.task": _bundle("pose", pose_detector, plain.to_bytes()),
        "pose_find.task": _bundle("pose", pose_detector, tuned.to_bytes()),
        "pose_crop.task": _bundle("pose", whole_body.to_bytes(), tuned.to_bytes()),
        "hand_find.task": _bundle("hand", quick_palm.to_bytes(), quick_hand.to_bytes()),
        "hand_crop.task": _bundle("hand", whole_hand.to_bytes(), quick_hand.to_bytes()),
        # The rest comes from the face bundle as it is loaded, since users may add that one later.
        "face_crop.task": _zipped({"face_detector.tflite": whole_face.to_bytes()}),
    }


def make_heavy(wheel: Path, heavy: bytes) -> bytes:
    """As pose_crop.task, but around the `heavy` network."""
    with zipfile.ZipFile(wheel) as archive:
        schema, described = (_module(archive, f"{name}schema_py_generated") for name in ("", "metadata_"))
        detector = Network(schema, archive.read("mediapipe/modules/pose_detection/pose_detection.tflite"))
    pose = _for_tracking(Network(schema, heavy), described)
    networks.frame_whole_picture_as_body(detector)
    return _bundle("pose", detector.to_bytes(), pose.to_bytes())


def make_holistic(wheel: Path, face_bundle: Path) -> bytes:
    """MediaPipe's holistic bundle, unedited. It is not shipped: the speed benchmark compares against it."""
    with zipfile.ZipFile(wheel) as archive, zipfile.ZipFile(face_bundle) as face:
        schema, described = (_module(archive, f"{name}schema_py_generated") for name in ("", "metadata_"))
        members = {name: face.read(name) for name in face.namelist()}
        for member, name, lacks_metadata in (
            ("pose_detector", "pose_detection/pose_detection", False),
            ("pose_landmarks_detector", "pose_landmark/pose_landmark_full", True),
            ("hand_landmarks_detector", "hand_landmark/hand_landmark_full", False),
            ("hand_roi_refinement", "holistic_landmark/hand_recrop", True),
        ):
            data = archive.read(f"mediapipe/modules/{name}.tflite")
            if lacks_metadata:
                network = Network(schema, data)
                network.describe_input(described)
                data = network.to_bytes()
            members[f"{member}.tflite"] = data
    return _zipped(members)


def _for_tracking(pose: Network, metadata_schema: types.ModuleType) -> Network:
    """Edited as `capture.body` reads it."""
    networks.drop_segmentation(pose)
    networks.expose_tracking(pose)
    pose.describe_input(metadata_schema)
    return pose


def _module(archive: zipfile.ZipFile, name: str) -> types.ModuleType:
    """A generated flatbuffer schema, loaded alone: the rest of that MediaPipe is never installed."""
    module = types.ModuleType(name)
    exec(archive.read(f"mediapipe/tasks/metadata/{name}.py"), module.__dict__)
    return module


def _bundle(part: str, detector: bytes, landmarks: bytes) -> bytes:
    return _zipped({f"{part}_detector.tflite": detector, f"{part}_landmarks_detector.tflite": landmarks})


def _zipped(members: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as bundle:
        for name, content in members.items():
            bundle.writestr(zipfile.ZipInfo(name), content)  # its fixed date keeps builds alike
    return data.getvalue()

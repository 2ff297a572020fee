import json
from pathlib import Path

from batches import report_in, statuses
from other_readers import gltf_document, played_by_assimp

from posebake.batch.plan import Order, Target, tasks_of
from posebake.cli import main
from posebake.core.files import ASSETS
from posebake.core.settings import Settings

RIG = ASSETS / "rigs/t_pose.glb"


def test_a_job_file_gathers_adapted_takes_into_one_file_for_an_engine(takes, tmp_path):
    (takes / "wide.json").write_text('{"offsets": {"leftUpperArm": [0, -90, 0]}}')
    jobs = [
        {"input": "c.npz", "Root Motion": "yes"},
        {"input": "a.npz"},
        {"input": "b.npz", "engine": "unity"},
    ]
    defaults = {"rig": str(RIG), "engine": "godot", "adapt": "wide.json"}
    (takes / "jobs.json").write_text(json.dumps({"defaults": defaults, "jobs": jobs[:2]}))
    assert main(["batch", str(takes / "jobs.json"), "-o", str(tmp_path / "out"), "--one-file"]) == 0
    assert statuses(tmp_path / "out") == {"c": "baked", "a": "baked"}
    result = tmp_path / "out/t_pose.glb"
    assert [animation["name"] for animation in gltf_document(result)["animations"]] == ["c", "a"]
    played = played_by_assimp(result, 2)
    assert [round(take.seconds, 3) for take in played.values()] == [0.5, 0.3]
    root = next(name for name in played["c"].joints if name.lower() == "root")
    assert abs(played["c"].joints[root][1] - played["c"].joints[root][0]).max() > 0.1
    assert abs(played["a"].joints[root]).max() < 1e-4
    # The takes have that arm down.
    heights = {name.lower(): at[0, 1] for name, at in played["a"].joints.items()}
    assert heights["lefthand"] > heights["leftarm"]


def test_the_engine_chooses_the_format_unless_one_is_given():
    def outputs(one_file, *orders):
        orders = [Order(Path(f"{n}.bvh"), (Target(RIG),), *order) for n, order in enumerate(orders)]
        return [(task.output.name, bool(task.order.fault)) for task in tasks_of(orders, Path(), one_file)]

    unity, unreal = Settings(engine="unity"), Settings(engine="unreal")
    assert outputs(False, [unity], [unity, "glb"], []) == [
        ("0.fbx", False),
        ("1.glb", False),
        ("2.blend", False),
    ]
    assert outputs(True, [Settings(), "glb"]) == [("t_pose.blend", False)]
    assert outputs(True, [unity], [unreal]) == [("t_pose.fbx", False), ("t_pose.fbx", True)]


def test_formats_that_cannot_hold_what_is_asked_are_refused(takes, tmp_path, capsys):
    arguments = ["batch", str(takes), "-o", str(tmp_path / "out"), "--format", "bvh"]
    assert main([*arguments, "--one-file"]) == 1 and "holds one take" in capsys.readouterr().err
    assert main([*arguments, "--engine", "unity"]) == 1
    assert all("Write a .fbx" in job["error"] for job in report_in(tmp_path / "out")["jobs"])

"""The two vocabularies of the `puppetry` pump. No viewer understands both."""

from typing import Any

Data = dict[str, Any]
Triples = dict[str, list[float]]  # by joint name

CURRENT, OF_2022 = "set", "move"
DIALECTS = (CURRENT, OF_2022)


def camera_request(dialect: str) -> Data:
    return {"command": "get", "data": ["camera"]} if dialect == CURRENT else {"command": "get_camera"}


def skeleton_request(dialect: str) -> Data:
    return {"command": "get", "data": ["skeleton"]} if dialect == CURRENT else {"command": "send_skeleton"}


def pose_command(
    dialect: str, local: Triples, turns: Triples, places: Triples, shifts: Triples | None = None
) -> Data:
    """`local` rotations are from the parent. `turns` and `places` are targets in the avatar's root frame.

    `shifts` are metres from the parent, which the dialect of 2022 cannot say. The pelvis rests at zero: the
    viewer discards the height that its skeleton file gives it.
    """

    def joints(**parameters: Triples) -> dict[str, Triples]:
        found: dict[str, Triples] = {}
        for key, values in parameters.items():
            for joint, value in values.items():
                found.setdefault(joint, {})[key] = value
        return found

    if dialect == OF_2022:
        return {"command": "move", **joints(local_rot=local, rot=turns, pos=places)}
    groups = {
        "joint_state": joints(rotation=local, position=shifts or {}),
        "inverse_kinematics": joints(rotation=turns, position=places),
    }
    return {"command": "set", "data": {key: group for key, group in groups.items() if group}}


def dialect_listed(answer: Data) -> str | None:
    """The dialect whose pose command is among the operations in an answer to `getAPI`."""
    operations = answer.get("ops")
    if not isinstance(operations, list | dict):
        return None
    names = [entry.get("name") if isinstance(entry, dict) else entry for entry in operations]
    return next((dialect for dialect in DIALECTS if dialect in names), None)

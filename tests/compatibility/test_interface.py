"""Whatever a release let programs call, they can still call in the same way. Additions are free."""

import numpy as np
import pytest

from compatibility import interface
from compatibility.readings import read_json
from posebake.formats.take_file import read_take


@pytest.fixture
def released(release):
    return read_json(release / "interface.json")


def parameter_breaks(old, new):
    by_name = {parameter["name"]: parameter for parameter in new}
    for place, parameter in enumerate(old):
        name = parameter["name"]
        if name not in by_name:
            yield f"{name} is gone"
        elif parameter["kind"] != "KEYWORD_ONLY" and not (
            new.index(by_name[name]) == place and by_name[name]["kind"] == parameter["kind"]
        ):
            yield f"{name} is no longer positional argument {place + 1}"
        elif "default" in parameter and by_name[name].get("default", ...) != parameter["default"]:
            yield f"{name} no longer defaults to {parameter['default']}"
    for name in by_name.keys() - {parameter["name"] for parameter in old}:
        if "default" not in by_name[name] and not by_name[name]["kind"].startswith("VAR_"):
            yield f"{name} is new and required"


def flag_breaks(old, new):
    for flag, was in old.items():
        if (now := new.get(flag)) is None:
            yield f"{flag} is gone"
            continue
        if now["values"] != was["values"] or (was["repeats"] and not now["repeats"]):
            yield f"{flag} takes another number of values"
        if now["number"] not in (was["number"], "float" if was["number"] else None, None):
            yield f"{flag} takes only {now['number']}"
        if now["choices"] and not (was["choices"] and set(was["choices"]) <= set(now["choices"])):
            yield f"{flag} has lost choices"
        # None leaves the default to the settings, whose own defaults are checked by name.
        if None not in (was["default"], now["default"]) and was["default"] != now["default"]:
            yield f"{flag} no longer defaults to {was['default']}"
    for flag, now in new.items():
        if now["required"] and not old.get(flag, {}).get("required"):
            yield f"{flag} is now required"


def property_breaks(old, new):
    for name, was in old.items():
        if (now := new.get(name)) is None:
            yield f"{name} is gone"
            continue
        for key in ("type", "to", "default"):
            if now.get(key) != was.get(key):
                yield f"{name}: {key} was {was.get(key)}, is {now.get(key)}"
        if not was.get("numbers", {}).items() <= now.get("numbers", {}).items():
            yield f"{name} has lost or renumbered a choice"
        (low, high), (new_low, new_high) = (item.get("range", (0, 0)) for item in (was, now))
        if new_low > low or new_high < high:
            yield f"{name} has a narrower range"
        for inner in property_breaks(was.get("properties", {}), now.get("properties", {})):
            yield f"{name}.{inner}"


def breaks(find, old, new):
    lines = [f"{name} is gone" for name in old if name not in new]
    return lines + [f"{name}: {line}" for name in old if name in new for line in find(old[name], new[name])]


def test_python_names_keep_their_parameters_and_members(released):
    def name_breaks(old, new):
        yield from parameter_breaks(old.get("parameters", []), new.get("parameters", []))
        yield from (f"{name} is gone" for name in old.get("members", []) if name not in new["members"])

    now = {name: interface.python_name(name) for name in released["python"]}
    assert breaks(name_breaks, released["python"], now) == []


def test_commands_keep_their_flags(released):
    now = {name: interface.command(name) for name in interface.command_names()}
    assert breaks(flag_breaks, released["commands"], now) == []


def test_operators_keep_their_properties(released, registered):
    assert breaks(property_breaks, released["operators"], interface.operators()) == []


def test_the_sidebar_keeps_its_properties(released, registered):
    assert breaks(property_breaks, released["sidebar"], interface.sidebar()) == []


def test_the_python_pages_examples_run(release, monkeypatch, capsys):
    monkeypatch.chdir(release)
    names = {}
    exec((release / "python-examples.txt").read_text("utf-8"), names)
    assert 1.7 < names["hand"][:, 2].max() < 2.4  # Jumping jacks: the hands go above the head.
    assert names["bake"].action.name == "jacks" and names["bake"].last_frame == len(names["motion"].root)
    assert np.allclose(read_take(release / "jacks.npz").image, names["performance"].take.image, atol=0.01)
    assert (release / "jacks.glb").read_bytes().startswith(b"glTF")
    assert "left_wrist" in (release / "jacks.csv").read_text("utf-8")
    assert "missing.mp4" in capsys.readouterr().out

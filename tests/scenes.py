"""Fixtures for the tests in folders named blender."""

import bpy
import pytest
from motions import take_of, walk
from rigs import empty_scene

import posebake
from posebake.formats.take_file import write_take


@pytest.fixture(autouse=True)
def scene():
    empty_scene()
    return bpy.context.scene


@pytest.fixture
def stored(scene):
    """The sidebar's settings, with the add-on registered."""
    posebake.register()
    yield scene.posebake
    posebake.unregister()


@pytest.fixture(scope="session")
def take_file(tmp_path_factory):
    """One second of walking at 50 frames a second."""
    path = tmp_path_factory.mktemp("takes") / "walk.npz"
    write_take(take_of(walk(rate=50)), path)
    return path

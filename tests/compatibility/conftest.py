import shutil
from pathlib import Path

import pytest
from rigs import empty_scene

import posebake

RELEASES = sorted((Path(__file__).parent / "releases").glob("[0-9]*"))
assert RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    """A copy of what a release wrote, in a folder named after its version."""
    return shutil.copytree(request.param, tmp_path / request.param.name)


@pytest.fixture
def registered():
    empty_scene()
    posebake.register()
    yield
    posebake.unregister()

import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from posebake.core.processes import exit_at_once

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def take_cache(tmp_path_factory):
    """One cache for the whole run, so each clip is extracted once, and never the user's own."""
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POSEBAKE_CACHE", str(folder))
        patch.setenv("POSEBAKE_OFFLINE", "1")
        yield folder


@pytest.fixture(scope="session")
def data():
    """Third-party clips and rigs. Where their folder is present, whatever is missing from it is a failure."""
    if not os.path.lexists(SHARED):
        pytest.skip(f"needs third-party clips and rigs in {SHARED / 'data'}")
    assert (SHARED / "data").is_dir(), f"{SHARED} has no data folder"
    return SHARED / "data"


@pytest.fixture(scope="session")
def face_model_present():
    from posebake.capture import face_model_source
    from posebake.capture.models import find_model

    if not find_model(face_model_source.NAME):
        if os.path.lexists(SHARED):
            pytest.fail(f"The face model is missing: set POSEBAKE_MODELS to {SHARED / 'models'}")
        pytest.skip("needs the optional face model")


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """The bpy module can hang while the interpreter shuts down."""
    if "bpy" in sys.modules and hasattr(config, "exit_status"):
        if (made := Path(sys.modules["bpy"].app.tempdir)).name.startswith("blender_"):
            shutil.rmtree(made, ignore_errors=True)
        sys.stdout.flush()
        sys.stderr.flush()
        exit_at_once(config.exit_status)

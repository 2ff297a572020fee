"""The build backend that pip calls: setuptools, with the assets made first."""

import shutil
from typing import Any

from setuptools import build_meta

from . import assets
from .project import ROOT

build_sdist = build_meta.build_sdist
get_requires_for_build_sdist = build_meta.get_requires_for_build_sdist
prepare_metadata_for_build_wheel = build_meta.prepare_metadata_for_build_wheel
prepare_metadata_for_build_editable = build_meta.prepare_metadata_for_build_editable


def build_wheel(*args: Any, **kwargs: Any) -> str:
    assets.prepare()
    # setuptools never empties its staging folder, and would ship modules that were since deleted.
    shutil.rmtree(ROOT / ".cache/setuptools", ignore_errors=True)
    return build_meta.build_wheel(*args, **kwargs)


def build_editable(*args: Any, **kwargs: Any) -> str:
    assets.prepare()
    return build_meta.build_editable(*args, **kwargs)

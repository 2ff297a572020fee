"""The command line inside Blender:

blender --background [rig.blend] --python headless.py -- bake clip.mp4 -o out.blend
"""

import importlib
import importlib.util
import sys
from pathlib import Path

_PACKAGE_FILE = Path(__file__).resolve().with_name("__init__.py")


def _package_name() -> str:
    """The name that Blender enabled this add-on under; if it did not, load the add-on from this folder."""
    for name, module in list(sys.modules.items()):
        if (
            name.endswith("posebake")
            and Path(getattr(module, "__file__", "") or "").resolve() == _PACKAGE_FILE
        ):
            return name
    spec = importlib.util.spec_from_file_location("posebake", _PACKAGE_FILE)
    assert spec is not None and spec.loader is not None
    sys.modules["posebake"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["posebake"])
    return "posebake"


if __name__ == "__main__":
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    importlib.import_module(f"{_package_name()}.cli").run(arguments)

"""The script that a second Blender runs. See `other_blender`."""

import ctypes
import importlib
import importlib.util
import json
import os
import signal
import sys
import threading
from pathlib import Path
from types import ModuleType

_SET_PARENT_DEATH_SIGNAL = 1


def _load_package() -> None:
    spec = importlib.util.spec_from_file_location("posebake", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["posebake"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["posebake"])


def _exit_with_parent(processes: ModuleType, parent: int) -> None:
    processes.wait_for_end(parent)
    processes.exit_at_once(1)


def main(folder: Path) -> int:
    setup = json.loads((folder / "request").read_text("utf-8"))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    sys.path += setup["search"]
    _load_package()
    errors, processes = (importlib.import_module(f"posebake.core.{name}") for name in ("errors", "processes"))
    threading.Thread(target=_exit_with_parent, args=(processes, setup["parent"]), daemon=True).start()
    if sys.platform == "linux":  # the thread must wait for one of Blender's operators to end; this need not
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    try:
        importlib.import_module(f"posebake.{setup['module']}").answer(setup["request"], folder)
    except (OSError, RuntimeError) as error:
        if not errors.tells_of_full_disk(error):
            raise
        return int(processes.FULL_DISK_EXIT)
    return 0


if __name__ == "__main__":
    code = 1
    try:
        code = main(Path(sys.argv[-1]))
    except BaseException:  # noqa: BLE001 (told by the parent, from the log)
        sys.excepthook(*sys.exc_info())
        sys.stderr.flush()
    finally:
        if processes := sys.modules.get("posebake.core.processes"):
            processes.exit_at_once(code)
        os._exit(code)  # not even the package could be loaded

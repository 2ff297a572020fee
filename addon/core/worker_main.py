"""The script that a worker process runs. See `workers`."""

import importlib
import importlib.util
import json
import os
import pickle
import shutil
import signal
import sys
import threading
import time
import types
from pathlib import Path
from typing import NoReturn


def _load_package(name: str) -> None:
    """Import this add-on under the name that the parent knows it by, such as bl_ext.user_default.posebake."""
    parts = name.split(".")
    for count in range(1, len(parts)):
        sys.modules[".".join(parts[:count])] = types.ModuleType(parts[count - 1])
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _leave(folder: str) -> NoReturn:
    """End a worker whose parent has died, and so cannot remove the pool's folder itself."""
    for _ in range(2):  # a call may write its progress during the first try
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _exit_with_parent(parent: int, folder: str) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    _leave(folder)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    setup = json.loads(sys.argv[1])
    # The parent names itself, since it may have died before this process got so far. Windows does not show
    # its death: there the end of input stops us after the call in hand.
    if os.name == "posix":
        threading.Thread(
            target=_exit_with_parent, args=(setup["parent"], setup["folder"]), daemon=True
        ).start()
    sys.path[:] = setup["path"]
    _load_package(setup["package"])
    workers = importlib.import_module(f"{setup['package']}.core.workers")
    for line in sys.stdin.buffer:
        stem = Path(json.loads(line))
        vars(workers)["progress_file"] = stem.with_suffix(".progress")
        try:
            function, arguments = pickle.loads(stem.read_bytes())
            result = function(*arguments)
        except workers.PosebakeError as error:
            result = error
        except ImportError as error:
            remedy = "Install Posebake again. On Linux it needs the packages libegl1, libgles2 and libgl1."
            result = workers.PosebakeError(f"A library cannot be loaded ({error}).", remedy)
        stem.write_bytes(pickle.dumps(result))
        stem.replace(stem.with_suffix(".result"))
    _leave(setup["folder"])


if __name__ == "__main__":
    main()

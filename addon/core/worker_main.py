"""The script that a worker process runs. See `workers`."""

import importlib
import importlib.util
import json
import os
import pickle
import signal
import sys
import threading
import time
import types
from pathlib import Path


def _load_package(name: str) -> None:
    """Import this add-on under the name that the parent knows it by, such as bl_ext.user_default.posebake."""
    parts = name.split(".")
    for count in range(1, len(parts)):
        sys.modules[".".join(parts[:count])] = types.ModuleType(parts[count - 1])
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    # Where the parent's death does not show, as on Windows, the end of input stops us after this call.
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    setup = json.loads(sys.argv[1])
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
    os._exit(0)


if __name__ == "__main__":
    main()

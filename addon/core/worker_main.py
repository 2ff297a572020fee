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
import types
from pathlib import Path
from typing import NoReturn

_PARENT_ENDS_SECONDS = 5  # from closing our input: it is on its way out


def _load_package(name: str) -> None:
    """Import this add-on under the name that the parent knows it by, such as bl_ext.user_default.posebake."""
    parts = name.split(".")
    for count in range(1, len(parts)):
        sys.modules[".".join(parts[:count])] = types.ModuleType(parts[count - 1])
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _leave(core: types.SimpleNamespace, parent: int, folder: Path) -> NoReturn:
    """End the worker when its parent has died, and remove what the parent no longer can."""
    core.processes.wait_for_end(parent)
    for _ in range(2):  # a call may write its progress during the first try
        shutil.rmtree(folder, ignore_errors=True)
    core.scratch.sweep(folder.parent)
    os._exit(1)


def _answer(core: types.SimpleNamespace, stem: Path) -> None:
    core.workers.progress_file = stem.with_suffix(".progress")
    try:
        function, arguments = pickle.loads(stem.read_bytes())
        result = function(*arguments)
    except core.errors.PosebakeError as error:
        result = error
    except ImportError as error:
        result = core.libraries.unloadable(error)
    stem.write_bytes(pickle.dumps(result))
    stem.replace(stem.with_suffix(".result"))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    setup = json.loads(sys.argv[1])
    sys.path[:] = setup["path"]
    _load_package(setup["package"])
    names = ("errors", "libraries", "processes", "scratch", "workers")
    core = types.SimpleNamespace(
        **{n: importlib.import_module(f"{setup['package']}.core.{n}") for n in names}
    )
    core.processes.collect_seldom()
    watcher = threading.Thread(
        target=_leave, args=(core, setup["parent"], Path(setup["folder"])), daemon=True
    )
    watcher.start()
    for line in sys.stdin.buffer:
        try:
            _answer(core, Path(json.loads(line)))
        except OSError as error:
            if core.errors.tells_of_full_disk(error):
                os._exit(core.processes.FULL_DISK_EXIT)
            raise
    watcher.join(_PARENT_ENDS_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main()

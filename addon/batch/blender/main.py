"""The script that a batch's Blender runs for one request. See `batch.processes`."""

import ctypes
import importlib
import importlib.util
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

_SET_PARENT_DEATH_SIGNAL = 1


def main(folder: Path) -> None:
    request = json.loads((folder / "request").read_text("utf-8"))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)

    def report(share: float) -> None:
        """Also ends a bake that nobody waits for: its batch has died, or has ended elsewhere."""
        if not folder.is_dir() or (os.name == "posix" and os.getppid() != request["parent"]):
            os._exit(1)
        with suppress(OSError):
            Path(request["progress"]).write_text(f"{share:.3f}")

    report(0)
    sys.path += request["search"]
    spec = importlib.util.spec_from_file_location("posebake", Path(__file__).parents[2] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["posebake"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["posebake"])
    result = importlib.import_module("posebake.batch.blender.task").answer(request, report)
    (folder / "result").write_text(json.dumps(result), "utf-8")
    os._exit(0)  # the bpy module can hang while the interpreter shuts down


if __name__ == "__main__":
    try:
        main(Path(sys.argv[-1]))
    except BaseException:  # noqa: BLE001 (told by the parent, from the log)
        sys.excepthook(*sys.exc_info())
        sys.stderr.flush()
        os._exit(1)

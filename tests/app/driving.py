"""Starts the real application and works its window, for these tests and for the manual's pictures."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
SIZE = (1400, 900)  # pixels of the screen, which the window fills


@contextmanager
def virtual_display(size=SIZE):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size[0]}x{size[1]}x24", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


class Application:
    def __init__(self, profile):
        self.command = shlex.split(os.environ.get("POSEBAKE_BLENDER", "blender"))
        self.environment = os.environ | {"BLENDER_USER_RESOURCES": str(profile)}
        self.extension = profile / "extensions/user_default/posebake"

    def run(self, *arguments):
        command = [*self.command, *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=300, check=False
        )

    def script(self, code, *arguments):
        """What `code` prints."""
        done = self.run("--background", *arguments, "--python-exit-code", 1, "--python-expr", code)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install(self, folder):
        """Build the Linux zip in `folder`, and install it as a user would."""
        build = [sys.executable, ROOT / "build.py", "--platform", "linux-x64", "-o", folder]
        subprocess.run(build, check=True)
        (archive,) = folder.glob("*.zip")
        done = self.run("--command", "extension", "install-file", "-r", "user_default", "-e", archive)
        assert self.extension.is_dir(), done.stdout + done.stderr
        archive.unlink()

    @contextmanager
    def window(self, file, display, folder, size=SIZE):
        """The file, with the sidebar open. `folder` takes the log and the requests."""
        arguments = ["--enable-event-simulate", "-p", "0", "0", *map(str, size), file]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(
                [*self.command, *arguments, "--python", Path(__file__).with_name("remote.py"), "--", folder],
                env=self.environment | {"DISPLAY": display, "PYTHONUNBUFFERED": "1"},
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            opened = Window(process, folder, display)
            opened("bpy.context.preferences.system.viewport_aa = 'OFF'")  # slow without a graphics card
            opened.show_sidebar()
            yield opened
            assert "Traceback" not in opened.log(), opened.log()
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Window:
    """Blender's window, worked with simulated input. Code runs among the names of remote.py."""

    def __init__(self, process, folder, display):
        self.process, self.folder, self.display = process, folder, display

    def __call__(self, code):
        """The value of the last expression."""
        (self.folder / "draft").write_text(code)
        (self.folder / "draft").replace(self.folder / "request")
        path, deadline = self.folder / "answer", time.monotonic() + 120
        while not path.exists():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log()
            time.sleep(0.01)
        answer = json.loads(path.read_text())
        path.unlink()
        assert "error" not in answer, answer["error"]
        return answer["value"]

    def log(self):
        return (self.folder / "log").read_text()

    def wait_for(self, condition):
        deadline = time.monotonic() + 400
        while not self(f"bool({condition})"):
            assert time.monotonic() < deadline, f"Never true: {condition}\n{self.log()}"
            time.sleep(0.05)

    def settle(self):
        """Each answer takes a turn of Blender's loop, which handles input and draws."""
        self("view().tag_redraw()")
        self("None")

    def show_sidebar(self):
        self("view().spaces.active.show_region_ui = True")
        self.settle()
        self("region('UI').active_panel_category = 'Posebake'")
        self.settle()

    def press(self, key, **modifiers):
        x, y = self("view().x + 200, view().y + 100")
        self(f"send('MOUSEMOVE', 'NOTHING', {x}, {y})")
        self(f"for value in ('PRESS', 'RELEASE'): send({key!r}, value, {x}, {y}, **{modifiers})")
        self.settle()

    def click(self, operator, across=0.5, having=""):
        """Move down the sidebar at that share of its width, and click the button with these arguments."""
        self.settle()
        x, bottom, height = self(f"r = region('UI'); r.x + int(r.width * {across}), r.y, r.height")
        # Off the last button, which another may have replaced: Blender notices a move only a turn later.
        self(f"send('MOUSEMOVE', 'NOTHING', {x}, {bottom + height - 30})")
        self.settle()
        for y in range(bottom + height - 30, bottom, -16):
            self(f"send('MOUSEMOVE', 'NOTHING', {x}, {y})")
            if (hovered := self("hovered_operator()")).startswith(
                f"bpy.ops.{operator}("
            ) and having in hovered:
                self(f"for value in ('PRESS', 'RELEASE'): send('LEFTMOUSE', value, {x}, {y})")
                return
        raise AssertionError(f"The sidebar has no enabled button for {operator}")

    def screenshot(self, name):
        self.settle()
        if folder := os.environ.get("POSEBAKE_SCREENSHOTS"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            # Blender's own screenshot is black under Xvfb.
            command = ["import", "-display", self.display, "-window", "root", f"{folder}/{name}.png"]
            subprocess.run(command, check=True, timeout=60)

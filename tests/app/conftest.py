"""The Linux zip, installed in a clean profile of the real application, under an awkward name.

Run with `-m app`.

POSEBAKE_BLENDER      the command that starts Blender; `unshare -n blender` also takes the network away
POSEBAKE_SCREENSHOTS  a folder to keep pictures of the window in (needs ImageMagick)
"""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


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
        deadline = time.monotonic() + 120
        while not self(f"bool({condition})"):
            assert time.monotonic() < deadline, f"Never true: {condition}\n{self.log()}"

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

    def click(self, operator):
        """Move down the sidebar to the operator's button, and click it."""
        self.settle()
        x, bottom, height = self("r = region('UI'); r.x + r.width // 2, r.y, r.height")
        for y in range(bottom + height - 30, bottom, -16):
            self(f"send('MOUSEMOVE', 'NOTHING', {x}, {y})")
            if self("hovered_operator()").startswith(f"bpy.ops.{operator}("):
                self(f"for value in ('PRESS', 'RELEASE'): send('LEFTMOUSE', value, {x}, {y})")
                return
        pytest.fail(f"The sidebar has no enabled button for {operator}")

    def screenshot(self, name):
        self.settle()
        if folder := os.environ.get("POSEBAKE_SCREENSHOTS"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            # Blender's own screenshot is black under Xvfb.
            command = ["import", "-display", self.display, "-window", "root", f"{folder}/{name}.png"]
            subprocess.run(command, check=True, timeout=60)


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (profile := folder / "Мария Иванова/Blender profile").mkdir(parents=True)
    application = Application(profile)
    if not shutil.which(application.command[0]):
        pytest.skip("needs Blender on PATH, or its command in POSEBAKE_BLENDER")
    subprocess.run([sys.executable, ROOT / "build.py", "--platform", "linux-x64", "-o", folder], check=True)
    (archive,) = folder.glob("*.zip")
    done = application.run("--command", "extension", "install-file", "-r", "user_default", "-e", archive)
    assert application.extension.is_dir(), done.stdout + done.stderr
    yield application
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def clip(data):
    return data / "truth/opencap_walk/video.mp4"


@pytest.fixture(scope="session")
def rig_file(app, data, tmp_path_factory):
    """A character in a 24 fps scene, with nothing active."""
    path = tmp_path_factory.mktemp("rig") / "rig.blend"
    app.script(f"""
import bpy
bpy.data.batch_remove(list(bpy.data.objects))
bpy.ops.import_scene.gltf(filepath={str(data / "rigs/rpm_male_arkit.glb")!r}, disable_bone_shape=True)
bpy.ops.object.select_all(action="DESELECT")
bpy.context.view_layer.objects.active = None
bpy.ops.wm.save_as_mainfile(filepath={str(path)!r})
""")
    return path


@pytest.fixture(scope="session")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


@pytest.fixture
def window(app, display, rig_file, tmp_path):
    """The rig file with the sidebar open. An error in drawing or in an operator fails the test."""
    arguments = ["--enable-event-simulate", "-p", "0", "0", "1400", "900", rig_file]
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(
            [*app.command, *arguments, "--python", Path(__file__).with_name("remote.py"), "--", tmp_path],
            env=app.environment | {"DISPLAY": display, "PYTHONUNBUFFERED": "1"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        opened = Window(process, tmp_path, display)
        opened("bpy.context.preferences.system.viewport_aa = 'OFF'")  # slow without a graphics card
        opened.show_sidebar()
        yield opened
        assert "Traceback" not in opened.log(), opened.log()
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

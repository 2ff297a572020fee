"""The real application in a small window, with the checkout's add-on, ready to be photographed."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageGrab

import posebake
from posebake.core.errors import PosebakeError
from tests.app.driving import Application, virtual_display

_SIZE, _TALLER_TIMELINE = (880, 680), 42  # pixels
_SLIDING_SECONDS = 0.7  # for panels to come to rest after they have changed size
_JOBS = "addon('blender.sidebar.job_operator')"
_TABS, _PANEL_MARGIN = 21, 6  # pixels: the sidebar's strip of tabs; what is kept below its last panel
_IN_THE_WINDOW = """
import math
from mathutils import Euler, Vector

def stored():
    return bpy.context.scene.posebake

def screen():
    return bpy.context.window_manager.windows[0].screen

def is_enabled(operator):
    with inside('UI'):
        return getattr(bpy.ops.posebake, operator).poll()

def close_an_editor():
    for area in screen().areas:
        if area.type in ('OUTLINER', 'PROPERTIES'):
            with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area):
                return bool(bpy.ops.screen.area_close())
    return False

def timeline():
    return next(area for area in screen().areas if area.type == 'DOPESHEET_EDITOR')

def zoom_timeline():
    frames = next(r for r in timeline().regions if r.type == 'WINDOW')
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=timeline()):
        with bpy.context.temp_override(region=frames):
            bpy.ops.view2d.zoom_border(xmax=frames.width * 2 // 5, ymax=frames.height, wait_for_input=False)

def look(target, span, side, tilt, height):
    space, pixels = view().spaces.active, region('WINDOW')
    seen, per_pixel = space.region_3d, span / height
    seen.view_perspective = 'PERSP'
    seen.view_rotation = Euler((math.radians(tilt), 0, math.radians(side))).to_quaternion()
    below = seen.view_rotation @ Vector((0, (height - pixels.height) / 2 * per_pixel, 0))
    seen.view_location = Vector(target) + below
    seen.view_distance = per_pixel * max(pixels.width, pixels.height) * space.lens / 72

def lay_out(opened, alone):
    # Python cannot open a panel, so each is registered anew, under a name that Blender has no state for.
    for panel in reversed(PANELS.values()):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    serial = next(_serial)
    for name, panel in PANELS.items():
        if name in opened or not alone:
            parent = '' if alone else PARENTS[name]
            panel.bl_idname = f'{panel.__name__}_{serial}'
            panel.bl_parent_id = parent and f'{parent}_{serial}'
            panel.bl_options = set() if name in opened else {'DEFAULT_CLOSED'}
            bpy.utils.register_class(panel)

modules = [*addon('blender.registration')._MAIN_PANEL]
modules += [f.module(f'blender.{name}') for f in addon('features').FEATURES for name in f.sidebar]
classes = [c for module in modules for c in getattr(module, 'CLASSES', ()) if issubclass(c, bpy.types.Panel)]
PANELS = {c.__name__.removeprefix('POSEBAKE_PT_'): c for c in classes}
PARENTS = {name: getattr(panel, 'bl_parent_id', '') for name, panel in PANELS.items()}
bpy.context.preferences.system.use_region_overlap = False
bpy.context.preferences.view.show_tooltips = False
bpy.context.preferences.filepaths.file_preview_type = 'NONE'
space = view().spaces.active
space.lens, space.shading.studio_light = 100, 'paint.sl'
space.show_region_toolbar = space.show_region_tool_header = space.show_gizmo = False
space.overlay.show_text = space.overlay.show_cursor = space.overlay.show_outline_selected = False
space.overlay.show_relationship_lines = space.overlay.show_bones = False
"""


class Look(NamedTuple):
    """A view of the scene, in metres and degrees."""

    target: tuple[float, float, float]
    span: float  # from the picture's foot to its top
    side: float = 0  # around from the front
    tilt: float = 87  # from looking straight down


class Studio:
    """Call it with Python to run in the window. Files in `folder` have short paths there, such as //a.mp4."""

    def __init__(self, window: Any, folder: Path) -> None:
        self._window, self.folder, self._saved = window, folder, set[str]()
        window(_IN_THE_WINDOW)
        while window("close_an_editor()"):
            window.settle()
        x, y = window("view().x + view().width // 2, view().y - 1")
        for event in (
            ("MOUSEMOVE", "NOTHING", x, y),
            ("LEFTMOUSE", "PRESS", x, y),
            ("MOUSEMOVE", "NOTHING", x, y + _TALLER_TIMELINE),
            ("LEFTMOUSE", "RELEASE", x, y + _TALLER_TIMELINE),
            ("MOUSEMOVE", "NOTHING", x, 0),
        ):
            window(f"send{event!r}")
        window("zoom_timeline()")
        self.save("empty")

    def __call__(self, code: str) -> Any:
        return self._window(code)

    def save(self, name: str) -> None:
        self(f"_ = bpy.ops.wm.save_as_mainfile(filepath={str(self.folder / name) + '.blend'!r})")
        self._saved.add(name)

    def reopen(self, name: str) -> bool:
        """A scene that this run has saved, if there is one."""
        if name in self._saved:
            path = str(self.folder / name) + ".blend"
            self(f"_ = bpy.ops.wm.open_mainfile(filepath={path!r}, load_ui=False)")
            self._window.settle()
        return name in self._saved

    def press(self, operator: str, **arguments: Any) -> None:
        """As its button does, and wait for its work."""
        self._window.wait_for(f"is_enabled({operator!r})")  # a clip's length is read in the background
        self(f"with inside('UI'): bpy.ops.posebake.{operator}('INVOKE_DEFAULT', True, **{arguments!r})")
        self._window.wait_for(f"not {_JOBS}.running")
        if failure := self(f"{_JOBS}.failure"):
            raise PosebakeError(f"posebake.{operator} failed.", failure)

    def _grab(self, panels: tuple[str, ...], alone: bool) -> Image.Image:
        self(f"lay_out({panels!r}, {alone})")
        self._window.settle()
        self._window.show_sidebar()
        time.sleep(_SLIDING_SECONDS)
        self("bpy.context.preferences.system.viewport_aa = 'FXAA'")
        self("for area in screen().areas: area.tag_redraw()")
        self("None")
        picture = ImageGrab.grab(xdisplay=self._window.display).convert("RGB")
        self("bpy.context.preferences.system.viewport_aa = 'OFF'")  # slow without a graphics card
        return picture

    def _box(self, rectangle: str) -> tuple[int, int, int, int]:
        x, y, width, height = self(f"r = {rectangle}; r.x, r.y, r.width, r.height")
        return x, _SIZE[1] - y - height, x + width, _SIZE[1] - y

    def photograph(self, path: Path, look: Look, *panels: str, height: int, alone: bool = False) -> None:
        """The top `height` pixels of the viewport, with these panels open, over the timeline."""
        self(f"look(*{tuple(look)!r}, {height})")
        screen, (left, top, _, _) = self._grab(panels, alone), self._box("region('WINDOW')")
        right, timeline = self._box("view()")[2], screen.crop(self._box("timeline()"))
        picture = screen.crop((left, top, right, top + height + timeline.height))
        picture.paste(timeline, (0, height))
        picture.save(path, quality=85, subsampling=0, optimize=True)

    def photograph_panels(self, path: Path, *panels: str) -> None:
        """These panels alone."""
        screen, (left, top, right, bottom) = self._grab(panels, True), self._box("region('UI')")
        picture = screen.crop((left, top, right - _TABS, bottom - _PANEL_MARGIN))
        middle = np.array(picture)[:, picture.width // 2]
        end = np.flatnonzero((middle != middle[-1]).any(1)).max() + _PANEL_MARGIN
        picture.crop((0, 0, picture.width, end)).quantize(64, dither=Image.Dither.NONE).save(
            path, optimize=True
        )


def _installed(folder: Path) -> Any:
    """The zip is installed once. After that only the code is renewed, so the extension keeps its cache."""
    (profile := folder / "profile").mkdir(parents=True, exist_ok=True)
    application = Application(profile)
    if not shutil.which(application.command[0]) or not shutil.which("Xvfb"):
        raise PosebakeError("Screenshots need Xvfb and Blender.", "Put its command in POSEBAKE_BLENDER.")
    if not application.extension.is_dir():
        application.install(folder)
    source = Path(posebake.__file__).parent
    shutil.copytree(
        source, application.extension, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True
    )
    return application


@contextmanager
def studio_in(folder: Path) -> Iterator[Studio]:
    application, start = _installed(folder), folder / "start.blend"
    application.script(
        "import bpy; bpy.data.batch_remove(list(bpy.data.objects)); bpy.context.scene.render.fps = 30; "
        f"bpy.ops.wm.save_as_mainfile(filepath={str(start)!r})"
    )
    for name in ("request", "answer"):  # of a run that was stopped
        (folder / name).unlink(missing_ok=True)
    with virtual_display(_SIZE) as display, application.window(start, display, folder, _SIZE) as window:
        yield Studio(window, folder)

"""The manual agrees with the product, and with itself."""

import re
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

from manual import pictures, settings
from manual.flags import commands
from manual.panels import PAGES, surveyed
from manual.recording import Button
from posebake.core.settings import OPTIONS

ROOT = Path(__file__).parents[2]
DOCS = sorted((ROOT / "docs").rglob("*.md"))
ALL = [*DOCS, *sorted(ROOT.glob("*.md")), ROOT / "sample_rigs/README.md"]
# These also name the flags of scripts, and have bold rows in their tables.
FOR_DEVELOPERS = {"accuracy", "architecture", "benchmarks", "building", "platforms", "speed", "training"}
FOR_USERS = [ROOT / "README.md", *(page for page in DOCS if page.stem not in FOR_DEVELOPERS)]
PLUGIN_FLAGS = {"--effectors", "--dialect", "--rate"}  # of posebake-leap
IN_NO_PANEL = {"posebake.use_file", "posebake.drag_keypoint", "posebake.move_keypoint"}  # a drop, and a drag


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each file with its anchor."""
    found = re.findall(r'\]\(([^)\s]+)\)|src="([^"]+)"', re.sub(r"`[^`\n]*`", "", prose(page)))
    parts = (link.partition("#") for link in map("".join, found) if "://" not in link)
    return [((page.parent / file if file else page).resolve(), anchor) for file, _, anchor in parts]


@pytest.fixture(scope="module")
def survey():
    with surveyed() as found:
        yield found


def test_the_settings_pages_are_current(tmp_path):
    """In a new process: the window manager keeps what other tests have set."""
    subprocess.run(
        [sys.executable, "-m", "manual.settings", "-o", tmp_path], cwd=ROOT, check=True, timeout=300
    )
    written, made = (
        {p.name: p.read_text("utf-8") for p in own.iterdir()} for own in (settings.FOLDER, tmp_path)
    )
    assert written == made, "Run python -m manual.settings"


def test_every_panel_has_a_page(survey):
    assert {shown.name for shown in survey if shown.controls} == PAGES.keys()


def test_every_button_and_every_setting_of_a_bake_is_on_a_page(survey):
    buttons = {c.operator for shown in survey for c in shown.controls if isinstance(c, Button)}
    missing = {f"posebake.{name}" for name in dir(bpy.ops.posebake)} - buttons
    assert missing == IN_NO_PANEL, "Stage it, or list it as unstaged, in manual/panels.py"
    text = "".join(settings.pages_of(survey).values())
    assert [name for name in OPTIONS if not re.search(f"`--(no-)?{name.replace('_', '-')}`", text)] == []


def test_what_is_in_bold_is_in_the_sidebar(survey):
    """Bold text is a label, or a path of labels, unless it is a sentence."""
    labels = {label for shown in survey for label in shown.labels} | {bpy.types.POSEBAKE_OT_use_file.bl_label}
    for control in (control for shown in survey for control in shown.controls):
        labels |= {control.rna.name, *(item.name for item in getattr(control.rna, "enum_items", ()))}
    labels |= {re.sub(r" \(.*\)$", "", label) for label in labels}
    unknown = [
        (page.name, label)
        for page in FOR_USERS
        if page.parent != settings.FOLDER
        for bold in re.findall(r"\*\*(.+?)\*\*", " ".join(prose(page).split()))
        if not bold.endswith(".")
        for label in bold.split(" > ")
        if label not in labels
    ]
    assert not unknown, str(unknown)


@pytest.mark.parametrize("page", FOR_USERS, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_flags_that_are_named_exist(page):
    known = {flag for flags in commands().values() for flag in flags} | PLUGIN_FLAGS
    for code in re.findall(r"`(--[^`]+)`", prose(page)):
        assert set(re.findall(r"--[a-z][a-z-]*", code)) <= known
    for command, rest in re.findall(r"(?m)(?:^|`)posebake ([a-z][a-z-]+)([^`#\n]*)", page.read_text("utf-8")):
        assert set(re.findall(r"(?<= )--?[a-z][a-z-]*", rest)) <= commands()[command].keys()


def test_links_and_images_resolve():
    broken = [
        (page.name, file.name, anchor)
        for page in ALL
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken, str(broken)


def test_the_index_leads_to_every_page():
    indexes = [ROOT / "docs/README.md", settings.FOLDER / "README.md"]
    linked = {file for index in indexes for file, _ in links(index)}
    assert [page for page in DOCS if page.resolve() not in linked] == indexes[:1]


def test_every_picture_is_shown_and_can_be_made_again():
    made = {*pictures.DRAWINGS, *pictures.SCREENSHOTS, "LICENSE.txt"}
    assert {file.name for file in pictures.IMAGES.iterdir()} == made
    assert {file.name for page in ALL for file, _ in links(page) if file.parent.name == "images"} == made

"""Writes docs/settings: a page for each panel, from the declarations of its fields and buttons."""

import argparse
import math
import re
from pathlib import Path
from typing import Any

from benchmarks.command import run
from posebake.core.settings import OPTIONS

from .flags import commands, flag_of
from .panels import PAGES, Shown, surveyed
from .recording import Button, Field

FOLDER = Path(__file__).parents[1] / "docs" / "settings"
_NOTICE = "<!-- Made by `python -m manual.settings` from the add-on's tooltips. Change those, not this. -->"
_INDEX = """# Settings

Every field and button of the sidebar's Posebake tab, with its default, its range and its flag on the
[command line](../command-line.md). A flag with no command before it is one of `posebake bake`.
In Python and in job files, a setting has its flag's name with underscores: `--in-place` is `in_place`,
and `--no-foot-lock` sets `foot_lock` to false.
"""
_UNITS = {"TIME_ABSOLUTE": " s", "CAMERA": " mm", "LENGTH": " m", "ROTATION": "°"}
_UNITS_BY_SUBTYPE = {"PIXEL": " px", "PERCENTAGE": "%"}
_UNIT_IN_LABEL = re.compile(r" \((°|fps|s)\)$")
_UNBOUNDED = 1e5  # a limit this large only keeps nonsense out
_ICON = " (icon)"


def _sentence(text: str) -> str:
    """As Markdown for a table's cell."""
    escaped = re.sub(r"([|<*\\])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(?<![\w-])--[a-z-]+", r"`\g<0>`", escaped).rstrip(".") + "."


def label_of(control: Field | Button) -> str:
    """A text with a number in it, such as a row of a list, gives way to the declared name."""
    texts = [text for text in control.texts if text and not re.search(r"\d", text)]
    return _UNIT_IN_LABEL.sub("", ", ".join(dict.fromkeys(texts)) or control.rna.name)


def _unit(rna: Any) -> str:
    if match := _UNIT_IN_LABEL.search(rna.name):
        return match[1] if match[1] == "°" else f" {match[1]}"
    return _UNITS.get(rna.unit) or _UNITS_BY_SUBTYPE.get(rna.subtype, "")


def _number(rna: Any, value: float) -> str:
    return f"{math.degrees(value) if rna.unit == 'ROTATION' else value:g}"


def _range(rna: Any) -> str:
    if rna.type not in ("INT", "FLOAT") or rna.hard_min <= -_UNBOUNDED:
        return ""
    if rna.hard_max >= _UNBOUNDED:
        return f"{_number(rna, rna.hard_min)}{_unit(rna)} or more"
    return f"{_number(rna, rna.hard_min)} to {_number(rna, rna.hard_max)}{_unit(rna)}"


def _default(field: Field) -> str:
    rna = field.rna
    if rna.type == "BOOLEAN":
        return "On" if rna.default else "Off"
    if rna.type == "ENUM":
        if not rna.enum_items:  # they are made when the menu opens
            return ""
        chosen = rna.default_flag if rna.is_enum_flag else {rna.default}
        return ", ".join(item.name for item in rna.enum_items if item.identifier in chosen)
    if rna.type in ("INT", "FLOAT"):
        return "" if rna.is_array or _is_frame_for_seconds(field) else _number(rna, rna.default) + _unit(rna)
    return str(getattr(rna, "default", ""))


def _is_frame_for_seconds(field: Field) -> bool:
    """The sidebar shows a moment of the clip as a frame of the timeline, and the flag takes seconds."""
    _, flag = flag_of(field) or ("", "")
    option = OPTIONS.get(flag[2:].replace("-", "_"))
    return bool(option and option.unit == "s" and field.rna.type == "INT")


def _choices(field: Field) -> list[str]:
    """A line for each choice that has a tooltip, or else one line for all."""
    if field.rna.type != "ENUM" or not (items := field.rna.enum_items):
        return []
    command, flag = flag_of(field) or ("", "")
    action = commands()[command][flag] if flag else None

    def named(item: Any) -> str:
        value = item.identifier.lower()
        is_typed = action and (field.rna.is_enum_flag or value in (action.choices or ()))
        return f"*{item.name}*" + (f" (`{value}`)" if is_typed else "")

    tips = [re.sub(r"\.? ?Shift-click.*", "", item.description) for item in items]
    if not all(tips):
        listed = [named(item) + (f" ({tip})" if tip else "") for item, tip in zip(items, tips, strict=True)]
        return [f"{'Any' if field.rna.is_enum_flag else 'One'} of {', '.join(listed)}."]
    return [f"{named(item)}: {_sentence(tip)}" for item, tip in zip(items, tips, strict=True)]


def _flag(field: Field) -> str:
    if not (found := flag_of(field)):
        return ""
    return f"`{' '.join(found).removeprefix('bake ')}`" + ", in seconds" * _is_frame_for_seconds(field)


def _field_rows(fields: list[Field]) -> list[list[str]]:
    """A value that appears when its switch is ticked shares that switch's row."""
    switches = {f.switched: f for f in fields if f.switched and any(f.switched == o.setting for o in fields)}
    rows = []
    for field in (field for field in fields if field.switched not in switches):
        label, meaning, default = label_of(field), _sentence(field.rna.description), _default(field)
        if switch := switches.get(field.setting):
            label, default = label_of(switch), "Off"
            if "With this off" in (text := switch.rna.description):
                meaning += " " + _sentence(text[text.index("With this off") :])
        meaning = "<br>".join([meaning, *_choices(field)])
        rows.append([f"**{label}**", meaning, default, _range(field.rna), _flag(field)])
    return rows


def _table(header: list[str], rows: list[list[str]]) -> str:
    """Without the columns that are empty."""
    used = [column for column in range(len(header)) if any(row[column] for row in rows)]
    lines = ("| " + " | ".join(row[i] for i in used) + " |" for row in (header, ["---"] * len(header), *rows))
    return "\n".join(lines) if rows else ""


def _file_name(shown: Shown) -> str:
    return f"{shown.name.replace('_', '-')}.md"


def _page(shown: Shown) -> str:
    if shown.name not in PAGES:
        raise LookupError(f"The panel {shown.name} has no page: add it to PAGES in manual/panels.py")
    fields = [control for control in shown.controls if isinstance(control, Field)]
    buttons = [control for control in shown.controls if isinstance(control, Button)]
    for control in shown.controls:
        if not (control.tooltip if isinstance(control, Button) else control.rna.description):
            raise LookupError(f"{control.key} has no tooltip: give it a description")
    button_rows = [
        [f"**{label_of(b)}**" + _ICON * (set(b.texts) == {""}), _sentence(b.tooltip)] for b in buttons
    ]
    parts = (
        _NOTICE,
        f"# {' > '.join(shown.path)}",
        PAGES[shown.name].introduction,
        _table(["Setting", "Meaning", "Default", "Range", "Flag"], _field_rows(fields)),
        _table(["Button", "Does"], button_rows),
        "[All panels](README.md)",
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def pages_of(survey: list[Shown]) -> dict[str, str]:
    """The text of each file."""
    survey = [shown for shown in survey if shown.controls]
    pages = {_file_name(shown): _page(shown) for shown in survey}
    survey.sort(key=lambda shown: list(PAGES).index(shown.name))
    rows = [
        [
            f"[{' > '.join(shown.path)}]({_file_name(shown)})",
            ", ".join(
                dict.fromkeys(re.findall(r"^\| \*\*(.*?)\*\* \|", pages[_file_name(shown)], re.MULTILINE))
            ),
        ]
        for shown in survey
    ]
    return {"README.md": f"{_NOTICE}\n\n{_INDEX}\n{_table(['Panel', 'Has'], rows)}\n", **pages}


def main() -> None:
    parser = argparse.ArgumentParser("python -m manual.settings", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=FOLDER, metavar="FOLDER")
    folder = parser.parse_args().output
    with surveyed() as survey:
        pages = pages_of(survey)
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.md"):
        if old.read_text("utf-8").startswith(_NOTICE):
            old.unlink()
    for name, text in pages.items():
        (folder / name).write_text(text, "utf-8", newline="\n")
    print(f"Wrote {len(pages)} pages to {folder}")


if __name__ == "__main__":
    run(main)

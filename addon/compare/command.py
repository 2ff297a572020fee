"""Measure the angle between two motions' joints over time."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..console.flags import CAPTURE, add_flags, add_settings, settings_from
from ..console.progress import warn, watch
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable, written_whole
from ..core.settings import SENSOR_OPTIONS, Settings
from ..formats.map_file import read_source_map
from .settings import CompareSettings

if TYPE_CHECKING:
    from ..core.motion import Motion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in "ab":
        letter = name.upper()
        parser.add_argument(name, type=Path, metavar=letter, help="Anything that `bake` takes")
        parser.add_argument(f"--action-{name}", default="", metavar="NAME", help=f"If {letter} has several")
        parser.add_argument(f"--map-{name}", type=Path, metavar="FILE", help=f"{letter}'s bones or sensors")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help="A plot (.svg) or each frame (.csv)")
    add_settings(parser, (*CAPTURE, "focal_length", "smoothing", *SENSOR_OPTIONS))
    add_flags(parser, CompareSettings)


def _load(path: Path, settings: Settings, action: str, map_file: Path | None) -> "Motion":
    from ..formats.readers import needs_blender
    from ..pipeline import load_performance

    source_map = read_source_map(map_file) if map_file else None
    if action or needs_blender(path):
        from ..blender.inputs import load_input  # only these wait for Blender to load

        performance = watch(load_input(path, settings, action=action, source_map=source_map))
    else:
        performance = watch(load_performance(path, settings, source_map=source_map))
    for remark in (*performance.warnings, *performance.remarks):
        warn(f"{path.name}: {remark}")
    return performance.motion


def run(arguments: argparse.Namespace) -> None:
    from .distance import compare
    from .report import csv_of, svg_of, table_of

    settings, output = settings_from(arguments), arguments.output
    lined_up = CompareSettings.read_from(arguments)
    if output:
        if output.suffix.lower() not in (".svg", ".csv"):
            raise PosebakeError(
                f"Cannot write a comparison as {output.name}.", "End the name in .svg or .csv."
            )
        check_writable(output)
        check_apart(output, [arguments.a, arguments.b, arguments.map_a, arguments.map_b])
    a = _load(arguments.a, settings, arguments.action_a, arguments.map_a)
    b = _load(arguments.b, settings, arguments.action_b, arguments.map_b)
    found = compare(a, b, settings.joints, offset=lined_up.offset, keep_heading=lined_up.keep_heading)
    found = replace(found, times=found.times + settings.start)
    if output:
        title = f"{arguments.a.name} against {arguments.b.name}"
        with written_whole(output) as draft:
            draft.write_text(
                csv_of(found) if output.suffix.lower() == ".csv" else svg_of(found, title), "utf-8"
            )
    print(table_of(found))
    print(
        f"Compared {len(found.times)} frames, {found.times[0]:.2f} to {found.times[-1]:.2f} s. "
        f"A lasts {a.times[-1]:.2f} s and B {b.times[-1]:.2f} s. B was turned {round(found.heading)} degrees."
    )
    for letter, joints in zip("AB", found.only, strict=True):
        if joints:
            print(f"Only in {letter}: {', '.join(joints)}")
    if output:
        print(output)

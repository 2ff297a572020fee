"""Measure recorded gestures, and write their schema, curves and dashboard."""

import argparse
from pathlib import Path

from ..console.progress import warn, watch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config", type=Path, metavar="CONFIG", help='JSON: {"gestures": {"name": {"video": "file.mp4"}}}'
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="SCHEMA.json",
        help="default: gesture_schema_v3.json beside CONFIG",
    )
    parser.add_argument(
        "--add",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "CLIP"),
        help="Add a gesture to CONFIG, which is made if need be",
    )
    parser.add_argument(
        "--wire",
        action="append",
        default=[],
        metavar="CHARACTER",
        help="Add a character to CONFIG and write its mapping",
    )


def run(arguments: argparse.Namespace) -> None:
    from .config import extended, parse_config, read_document
    from .documents import json_text
    from .export import export_gestures

    path = arguments.config
    old = {} if arguments.add and not path.exists() else read_document(path)
    new = extended(old, path, arguments.add, arguments.wire)
    output = arguments.output or path.with_name("gesture_schema_v3.json")
    also = {path: json_text(new)} if (arguments.add or arguments.wire) and new != old else {}
    results = watch(export_gestures(parse_config(new, path), output, also=also))
    for gesture in results.gestures:
        meta = gesture.entry["_meta"]
        period = meta.get("cycle_period_seconds")
        beat = f" every {meta['cycle_period_frames']} frames ({period:.2f} s)" if period else ""
        measured = sum(record["source"] == "measured" for record in meta["parameters"].values())
        counts = f"takes: {meta['takes']['count']}, measured: {measured}, left out: {len(meta['omitted'])}"
        print(f"{gesture.name}: {meta['gesture_type']}{beat}; {counts}")
    for note in results.notes:
        warn(note)
    print(*results.files, sep="\n")

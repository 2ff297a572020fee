"""What a batch needs to know of the Blender that starts it."""

from pathlib import Path

import bpy


def program() -> str:
    """The application; empty for the bpy module."""
    return str(bpy.app.binary_path)


def open_file() -> Path | None:
    return Path(bpy.data.filepath) if bpy.data.filepath else None

"""Writes a character and its takes for game engines, and as VRM animation. See docs/export.md."""

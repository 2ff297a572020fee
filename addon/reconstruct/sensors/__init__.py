"""Orientation streams to a Motion. See docs/sensors.md."""

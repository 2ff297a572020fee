"""Keypoint and marker files of other tools."""

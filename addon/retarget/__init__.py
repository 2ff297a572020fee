"""Bone mapping, and a Motion and a Rig to an Animation."""

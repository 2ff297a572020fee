"""Trains the lifter. See docs/training.md."""

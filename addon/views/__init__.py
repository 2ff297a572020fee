"""Gathers the further views of a bake for `reconstruct`: their takes, their sound and their calibration."""

"""Corrections outside the fit: on a Take before it is solved, and on a Motion that is known exactly."""

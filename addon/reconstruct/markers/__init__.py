"""Measured 3D points, from markers or several cameras: joint centres, units and axes, then a Figure."""

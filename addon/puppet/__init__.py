"""Drawings in SVG, bound to a skeleton and moved by a take."""

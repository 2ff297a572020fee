"""Measures Posebake against known motion, and draws bakes for the eye to check."""

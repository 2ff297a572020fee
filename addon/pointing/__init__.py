"""Pointing by demonstration: examples are blended, then corrected, to aim at any target."""

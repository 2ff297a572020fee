"""Lets the artist correct a baked take in place. See docs/fixing.md."""

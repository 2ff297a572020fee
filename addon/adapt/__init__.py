"""Fits any motion to one character, from the sidebar. `retarget` applies it. See docs/adapt.md."""

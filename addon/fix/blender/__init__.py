"""The Fix panel, and what it keeps in a .blend file."""

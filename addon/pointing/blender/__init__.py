"""The Pointing panel, and its bake."""

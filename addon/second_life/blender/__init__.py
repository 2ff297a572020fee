"""The Second Life panel, and a bake saved as .anim."""

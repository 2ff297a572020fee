"""Many inputs onto many rigs, each bake in a Blender of its own. See docs/batch.md."""

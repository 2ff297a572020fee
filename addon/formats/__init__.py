"""One module for each file format."""

SCENE_SUFFIXES = (".fbx", ".glb", ".gltf", ".blend")  # only Blender reads these: see blender/inputs.py

"""The one step of capture that needs Blender: decoding what OpenCV cannot."""

"""The Puppet panel, and a puppet as Blender curves."""

"""The Live panel, and an armature that follows live poses."""

"""Posebake: video of a person to clean keyframes on any armature.

Nothing heavy is imported here: Blender, the command line and worker processes all start from this file.
"""

__version__ = "0.1.0"


def register() -> None:
    from .blender import registration

    registration.register()


def unregister() -> None:
    from .blender import registration

    registration.unregister()

"""What loading, saving and undoing do to a live session."""

from .state import current, stop


def _before_load(*_: object) -> None:
    stop()
    current.recorded = current.saved = None


def _before_undo(*_: object) -> None:
    current.undone = current.session.marionette if current.session else None
    stop()


def _after_undo(*_: object) -> None:
    if current.undone:
        current.undone.restore()


def _before_save(*_: object) -> None:
    """The file gets the artist's pose. The next live one takes over again."""
    if current.session:
        current.session.marionette.restore()


HANDLERS = {
    "load_pre": _before_load,
    "undo_pre": _before_undo,
    "redo_pre": _before_undo,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
    "save_pre": _before_save,
}


def unregister() -> None:
    _before_load()

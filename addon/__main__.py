"""`python -m posebake`."""

from .cli import run

run()

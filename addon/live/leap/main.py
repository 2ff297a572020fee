"""The released entry point of `posebake-leap`."""

from ...second_life.leap.main import run

__all__ = ["run"]

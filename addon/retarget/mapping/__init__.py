"""Finds which bone plays each humanoid joint."""

from .automatic import Guess, automatic_map, guess_map

__all__ = ["Guess", "automatic_map", "guess_map"]

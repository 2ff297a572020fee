"""The artist's corrections, as evidence for the fit."""

from .window import mended as mended

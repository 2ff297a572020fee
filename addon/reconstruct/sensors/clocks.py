"""The streams of one recording's files, on one clock."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...core.errors import PosebakeError
from ...core.streams import MOST_SENSORS, Stream

_OVERLAP_TOLERANCE = 0.1  # seconds: a sensor that starts later than this after another ends has its own clock


def on_one_clock(files: Iterable[list[Stream]], path: Path) -> tuple[list[Stream], list[str]]:
    """The streams of all the files at `path`, starting at time 0, and remarks for the user."""
    streams, remarks, file_count = list[Stream](), list[str](), 0
    for found in files:
        streams, file_count = streams + found, file_count + 1
        if max(len(streams), file_count) > MOST_SENSORS:
            raise PosebakeError(f"{path} has over {MOST_SENSORS} sensors.", "Keep one recording in a folder.")
    names = [stream.name for stream in streams]
    if twice := [name for name in names if names.count(name) > 1]:
        raise PosebakeError(f"{path} has the sensor {twice[0]} twice.", "Keep one recording in a folder.")
    if silent := [stream.name for stream in streams if not len(stream.times)]:
        remarks.append(f"No readings from {', '.join(silent)}.")
    streams = [stream for stream in streams if len(stream.times)]
    if not streams:
        raise PosebakeError(f"{path} has no valid orientation.", "Export it again.")
    # A sensor that hardly moved cannot show its rate, but counts the same packets as one that did.
    if shown := next((s for s in streams if s.note and not s.is_guess), None):
        streams = [
            replace(s, times=s.times * shown.period / s.period, period=shown.period, note="")
            if s.is_guess
            else s
            for s in streams
        ]
    # The clock may have wrapped between one sensor's first packet and another's.
    period, first = streams[0].period, streams[0].times[0]
    streams = [replace(s, times=s.times - period * round((s.times[0] - first) / period)) for s in streams]
    starts = [stream.times[0] for stream in streams]
    if file_count > 1 and max(starts) > min(stream.times[-1] for stream in streams) + _OVERLAP_TOLERANCE:
        remarks.append("The sensors' clocks are not synchronised, so they are taken to start together.")
        return [replace(s, times=s.times - s.times[0]) for s in streams], remarks
    return [replace(s, times=s.times - min(starts)) for s in streams], remarks

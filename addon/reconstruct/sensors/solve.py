"""Streams to a Motion: one clock, a change of axes, the calibration pose, then the body."""

import numpy as np

from ...core import filters, rotations
from ...core.arrays import LEFT, Floats, Quaternions, unit
from ...core.errors import PosebakeError
from ...core.motion import Motion
from ...core.settings import OPTIONS, SensorSettings
from ...core.streams import Stream
from .body import body_of
from .calibration import calibrate, segments
from .names import assign

MOST_FRAMES, MOST_RATE = 500_000, 1000.0
_TO_Z_UP = {"z": 0.0, "y": np.pi / 2, "minus_z": np.pi}  # about X
_LONG_GAP, _HOLD = 0.25, 0.1  # seconds
_CUTOFF = 15.0  # Hz, at the usual smoothing
_DROPPED = 1.5  # usual steps: a longer one has lost a packet
_ROUND_RATE = 5e-4  # a rate within this share of a whole number is that number
_STILL = np.radians(1.5)


def sensor_motion(
    streams: list[Stream], settings: SensorSettings, sensor_map: dict[str, str] | None = None
) -> tuple[Motion, list[str]]:
    """The whole recording, and what the user should know about it."""
    worn = assign(streams, sensor_map)
    rate, end = _rate(list(worn.values())), max(stream.times[-1] for stream in worn.values())
    if end * rate > MOST_FRAMES:
        cause = f"The sensors' times span {end:.0f} s, which is over {MOST_FRAMES} frames."
        raise PosebakeError(cause, "Split the recording, or mend its times.")
    times, played = filters.even_times(end, rate), settings.fps or rate
    moment = settings.calibration_time * played / rate
    if moment > end + 0.5 / rate:
        cause = f"The calibration at {settings.calibration_time:g} s is after the recording's end."
        raise PosebakeError(cause, f"Choose a time within 0 to {end * rate / played:.2f} s.")
    axes, turns = rotations.about(LEFT, _TO_Z_UP[settings.sensor_up]), {}
    for joint, stream in worn.items():
        q = rotations.multiply(axes, _sampled(stream, times))
        reference = _held(q, times, moment)
        if settings.smoothing and len(q) > 4 and rate > 2 * _CUTOFF / settings.smoothing:
            stiffness = filters.stiffness_for(_CUTOFF / settings.smoothing, rate)
            q = filters.smooth_rotations(q, np.ones(len(q)), stiffness)
        turns[joint] = rotations.multiply(q, rotations.inverse(reference))
    found = calibrate(turns, settings, frozenset(sensor_map or ()))
    motion = body_of(
        segments(turns, found.pose, found.heading, found.swapped), found.pose, played, settings.foot_lock
    )

    for limb in found.swapped:
        worn[limb.upper], worn[limb.lower] = worn[limb.lower], worn[limb.upper]
    pose = OPTIONS["calibration_pose"].one_of[found.pose]
    notes = [
        f"Sensors: {', '.join(f'{stream.name} on {joint}' for joint, stream in worn.items())}.",
        f"Calibration: {pose} at {settings.calibration_time:g} s, heading {found.heading:.0f} degrees.",
    ]
    if not found.sure:
        notes.append("The motion hardly shows the heading. Set it if the body bends the wrong way.")
    notes += [
        f"{worn[limb.upper].name} and {worn[limb.lower].name} were exchanged, since as named they bend "
        "the knee backward. A sensor map overrides this."
        for limb in found.swapped
    ]
    if unused := [s.name for s in streams if not any(s is other for other in worn.values())]:
        notes.append(f"Not used, for want of a joint: {', '.join(unused)}. Name them in a sensor map.")
    for stream in worn.values():
        gap = np.diff([0, *stream.times, end]).max()
        if gap > max(_LONG_GAP, 2.5 / _rate([stream])):
            notes.append(f"{stream.name} has no readings for up to {gap:.2f} s.")
    return motion, notes


def _rate(streams: list[Stream]) -> float:
    """The fastest sensor's. Steps over dropped packets do not count."""
    rates = []
    for steps in (np.diff(stream.times) for stream in streams if len(stream.times) > 1):
        rates.append(1 / max(steps[steps < _DROPPED * np.median(steps)].mean(), 1 / MOST_RATE))
    rate = float(max(rates, default=30))
    return float(round(rate)) if abs(round(rate) / rate - 1) < _ROUND_RATE else rate


def _sampled(stream: Stream, times: Floats) -> Quaternions:
    """Straight across gaps, where a spline would swing wide."""
    return unit(filters.resample(rotations.continuous(stream.orientations), stream.times, times, False))


def _held(q: Quaternions, times: Floats, moment: float) -> Quaternions:
    """The orientation at `moment`, averaged over the readings around it in which the pose is held."""
    then = q[np.abs(times - moment).argmin()]
    around = q[np.abs(times - moment) <= _HOLD]
    still = len(around) and rotations.angle_apart(around, then).max() < _STILL
    return rotations.mean(around) if still else then

"""The sound in a room, and as a phone there records it."""

import numpy as np

from posebake.capture.onsets import SAMPLE_RATE


def room_sound(seed, seconds=24):
    """Steps and syllables: four bursts a second, each of its own pitch and level."""
    random, sound = np.random.default_rng(seed), np.zeros((seconds + 1) * SAMPLE_RATE)
    times = np.arange(SAMPLE_RATE // 4) / SAMPLE_RATE
    for start in random.integers(0, seconds * SAMPLE_RATE, 4 * seconds):
        tone = np.sin(times * random.uniform(1e3, 2e4)) + 0.3 * random.normal(size=len(times))
        sound[start : start + len(times)] += tone * np.exp(-25 * times) * random.uniform(0.03, 0.3)
    return sound


def heard(sound, start, seconds, seed):
    """With the echo and the hiss of one place and phone."""
    random = np.random.default_rng(seed)
    echo = np.append(1, 0.06 * random.normal(size=800) * np.exp(-np.arange(800) / 250))
    part = np.convolve(sound[round(start * SAMPLE_RATE) :][: seconds * SAMPLE_RATE], echo)[: -len(echo)]
    return random.uniform(0.2, 0.6) * (part + 0.01 * random.normal(size=len(part)))

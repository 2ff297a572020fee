"""Frames a second that a puppet is deformed at, all at once and one frame a call."""

import argparse
import timeit
from pathlib import Path

import numpy as np

from posebake.core.take import Take
from posebake.formats.take_file import read_take
from posebake.puppet.animation import animate
from posebake.puppet.reading import read_puppet
from posebake.puppet.skinning import automatic_weights, deform

FRAMES = 600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("take", type=Path, help="An .npz from `posebake extract`; it is looped")
    parser.add_argument("drawings", type=Path, nargs="+", metavar="SVG")
    arguments = parser.parse_args()
    take = read_take(arguments.take)
    rows = np.arange(FRAMES) % len(take.times)
    tracks = {name: getattr(take, name)[rows] for name in ("image", "world", "confidence", "sharpness")}
    looped = Take(np.arange(FRAMES) / take.rate, take.names, size=take.size, **tracks)
    for path in arguments.drawings:
        print(f"{path.name}: {measured(path, looped)}")


def measured(path: Path, take: Take) -> str:
    puppet = read_puppet(path)
    weights, bones = automatic_weights(puppet), animate(puppet, take).bones
    scales = np.ones(bones.shape[:2])
    whole, together, apart = (
        FRAMES / min(timeit.repeat(work, number=1, repeat=3))
        for work in (
            lambda: animate(puppet, take),
            lambda: deform(puppet, weights, bones, scales),
            lambda: [deform(puppet, weights, frame[None], scales[:1]) for frame in bones],
        )
    )
    return (
        f"{len(puppet.points)} points, {whole:.0f} frames/s from take to points; skinning alone "
        f"{together:.0f} frames/s, {together / apart:.0f} times as fast as one frame a call"
    )


if __name__ == "__main__":
    main()

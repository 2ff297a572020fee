"""One offline HTML page that shows what was measured, frame by frame."""

import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..core.jobs import Job
from ..core.keypoints import LINES
from ..core.take import Take
from ..core.workers import Workers, worker_count
from ..formats.readers import PHOTO, Kind, kind_of, suffixes_of
from .pictures import pictures_of
from .results import GestureResult, Results

# For the whole page; the gestures share them equally.
MOST_SAMPLES, MOST_PICTURES, MOST_PICTURE_BYTES = 12_000, 1_500, 24 << 20


def dashboard_page(results: Results, workers: Workers) -> Job[str]:
    gestures, share = results.gestures, max(len(results.gestures), 1)
    samples = [_spread(list(range(len(g.take.times))), MOST_SAMPLES // share) for g in gestures]
    calls = {
        index: (
            gesture.source,
            gesture.take.times,
            gesture.take.rate,
            _spread(samples[index], MOST_PICTURES // share),
            MOST_PICTURE_BYTES // share,
        )
        for index, gesture in enumerate(gestures)
        if _may_have_pictures(gesture.source)
    }
    pictures: dict[int, dict[int, str]] = {}
    waiting, width = list(calls), worker_count()
    for first in range(0, len(waiting), width):
        batch = waiting[first : first + width]
        found = yield from workers.map("Making the dashboard", pictures_of, [calls[i] for i in batch])
        pictures.update(zip(batch, found, strict=True))
    data = {
        "robust": bool(results.rest.get("robust")),
        "notes": results.notes,
        "gestures": [_described(g, samples[i], pictures.get(i, {})) for i, g in enumerate(gestures)],
    }
    page, style, script = (
        Path(__file__).with_suffix(suffix).read_text("utf-8") for suffix in (".html", ".css", ".js")
    )
    # Without a "<", no name can end the element that holds the data.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(page).substitute(style=style, script=script, data=text)


def _may_have_pictures(path: Path) -> bool:
    is_table = path.suffix.lower() in suffixes_of(Kind.KEYPOINTS)
    return PHOTO.recognises(path) or (kind_of(path) is Kind.FOOTAGE and not is_table and path.is_file())


def _spread(rows: list[int], most: int) -> list[int]:
    """At most `most` of the rows, evenly, with both ends."""
    return [rows[i] for i in np.linspace(0, len(rows) - 1, min(len(rows), max(most, 2))).round().astype(int)]


def _described(gesture: GestureResult, rows: list[int], pictures: dict[int, str]) -> dict[str, Any]:
    take, meta = gesture.take, gesture.entry.get("_meta", {})
    return {
        "name": gesture.name,
        "clip": gesture.source.name,
        "size": [int(side) for side in take.size],
        "frames": rows,
        "times": np.round(take.times[rows] - take.times[0], 3).tolist(),
        "pictures": pictures,
        **_skeleton(take, rows),
        "traces": {
            name: {
                "unit": trace.unit,
                "values": [v if np.isfinite(v) else None for v in np.round(trace.values[rows], 3).tolist()],
            }
            for name, trace in gesture.traces.items()
            if np.isfinite(trace.values).any()
        },
        "rest": [int(frame) for frame in gesture.rest_frames],
        "cycles": np.array(gesture.cycles).tolist(),
        "takes": np.array(gesture.repetitions).tolist(),
        "entry": gesture.entry | {"_meta": {k: v for k, v in meta.items() if k not in ("motion", "curves")}},
    }


def _skeleton(take: Take, rows: list[int]) -> dict[str, Any]:
    """Each frame's points in whole pixels, with null for the unseen, and the lines that join them."""
    seen = {name for name, ever in zip(take.names, (take.confidence > 0.5).any(0), strict=True) if ever}
    lines = [line for line in LINES if seen.issuperset(line)]
    names = sorted({name for line in lines for name in line})
    if not names:  # a close-up of a face
        names = sorted(seen)
    part = take.frames(rows).select(names)
    # A picture measured in fractions of its size would round to nothing.
    image = part.image.round().astype(int) if max(take.size) > 200 else part.image.round(3)
    return {
        "names": names,
        "lines": [[names.index(start), names.index(end)] for start, end in lines],
        "points": [
            [point if sure else None for point, sure in zip(points, sures, strict=True)]
            for points, sures in zip(image.tolist(), (part.confidence > 0.5).tolist(), strict=True)
        ],
    }

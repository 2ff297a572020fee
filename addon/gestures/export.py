"""From a config to the schema and the files beside it."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_readable, check_writable, written_whole
from ..core.jobs import Job
from ..core.workers import Workers
from ..formats.readers import Kind, kind_of
from ..pipeline import load_performance
from .config import Config, Gesture, read_config
from .documents import json_text
from .results import Results

REST, CURVES, TRACKS = "rest_pose.json", "motion_curves.json", "gesture_specs.json"
MAPPINGS, DASHBOARD = "parameter_mapping_spec.json", "gesture_dashboard.html"


def export_gestures(
    config: Path | Config, output: Path, cache: Path | None = None, also: Mapping[Path, str] | None = None
) -> Job[Results]:
    """Measure every gesture. Nothing is written, not even the texts in `also`, until all has succeeded."""
    from .dashboard import dashboard_page
    from .measure import measure
    from .schema import check_schema, read_schema, with_seeds
    from .wiring import curves_of, mappings_of, tracks_of

    config = config if isinstance(config, Config) else read_config(config)
    paths = [output, *(output.parent / name for name in (REST, CURVES, TRACKS, MAPPINGS, DASHBOARD))]
    _check_paths(config, paths)
    for path in also or ():
        check_writable(path)
    if output.exists() and output.stat().st_size:
        read_schema(output)  # fail before the long part
    performances = []
    for gesture in config.gestures:
        try:
            performances.append((yield from load_performance(gesture.path, gesture.settings, cache)))
        except PosebakeError as error:
            raise _at_fault(gesture, error) from None
    with Workers() as workers:
        results = yield from workers.call("Measuring", measure, config.gestures, performances)
        if output.exists() and output.stat().st_size:
            results = with_seeds(results, read_schema(output))
        schema = results.schema
        check_schema(schema, "The measured schema")
        documents = (
            schema,
            results.rest,
            curves_of(schema),
            tracks_of(schema),
            mappings_of(schema, config.characters),
        )
        page = yield from dashboard_page(results, workers)
    texts = dict(zip(paths, [*map(json_text, documents), page], strict=True)) | dict(also or {})
    with ExitStack() as drafts:
        for path, text in texts.items():
            drafts.enter_context(written_whole(path)).write_text(text, "utf-8")
    return replace(results, files=tuple(paths))


def _at_fault(gesture: Gesture, error: object) -> PosebakeError:
    return PosebakeError(f"Gesture {gesture.name!r}: {error}")


def _check_paths(config: Config, outputs: list[Path]) -> None:
    for gesture in config.gestures:
        try:
            if kind_of(gesture.path) in (Kind.ANIMATION, Kind.SCENE):
                raise PosebakeError(f"{gesture.path} is an animation.", "Give a clip, take or keypoint file.")
            if not gesture.path.is_dir():
                check_readable(gesture.path, "clip")
        except (PosebakeError, OSError) as error:
            raise _at_fault(gesture, error) from None
    if outputs[0].suffix.lower() != ".json":
        raise PosebakeError(f"Cannot write a schema as {outputs[0].name}.", "End the name in .json.")
    taken = {path.resolve() for path in (config.path, *(g.path for g in config.gestures)) if path}
    for path in outputs:
        check_writable(path)
        if path.resolve() in taken:
            raise PosebakeError(f"{path} is an input or another output.", "Choose another name or folder.")
        taken.add(path.resolve())

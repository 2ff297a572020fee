"""Chooses the way for an input, and solves those that are pictured."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..core import humanoid
from ..core.camera import Camera
from ..core.errors import PosebakeError
from ..core.footage import Footage
from ..core.inputs import Input
from ..core.jobs import Job
from ..core.rig import Rig
from ..core.settings import Settings
from ..core.take import Take
from ..core.view_files import NO_VIEWS, ViewFiles
from ..core.views import View
from ..core.workers import Workers
from ..formats.corrections_file import CorrectionList
from ..formats.map_file import check_map
from ..formats.readers import Kind, reader_for
from ..reconstruct.company import shared_camera
from ..reconstruct.edits.basis import Basis, with_people
from ..reconstruct.edits.checking import check_corrections
from ..reconstruct.solve import reconstruct
from ..retarget.face import mixes_of
from ..views.gathering import Gathering
from .performance import Performance, corrected
from .recorded import performance_of, sensor_performance
from .takes import load_noted_take
from .trimming import without_empty_ends

_LONG_TAKE = 1500  # frames: solving more needs the memory that the trackers hold, and dwarfs a worker's start
_NO_FACE_MODEL = "Expressions need the face model. Add it in the Face panel, or with `posebake face-model`."
_BESIDE_FIRST = "Placed relative to person 1, who starts at the armature's origin."
_NOT_BESIDE_FIRST = "Starts at the armature's origin: the place relative to person 1 is not known."


def load_performance(
    path: Path,
    settings: Settings,
    cache: Path | None = None,
    rig: Rig | None = None,
    source_map: dict[str, str] | None = None,
    workers: Workers | None = None,
    camera: Camera | Callable[[Take], Camera] | None = None,
    views: ViewFiles = NO_VIEWS,
    corrections: CorrectionList | None = None,
) -> Job[Performance]:
    """Any input that needs no Blender to read. Parts that `rig` cannot show are not tracked.

    `camera` is what filmed it, over a floor at Z = 0, or a function that gives that for the take.
    """
    reader, name = reader_for(path), path.resolve().name if path.is_dir() else path.stem
    reader.check(path)
    gathering = Gathering(path, views)
    if reader.kind is Kind.SENSORS:
        performance = yield from sensor_performance(path, name, settings, source_map)
        return corrected(performance, corrections, settings)
    if reader.kind is Kind.ANIMATION:
        recording = reader.read(path, settings.fps)
        if source_map:
            check_map(source_map, recording.rig.index, path.name)
            recording = replace(recording, rig=replace(recording.rig, bone_map=source_map))
        return corrected(performance_of(recording, path.stem, settings), corrections, settings)
    tracked = replace(settings, parts=parts_shown(settings.parts, rig)) if rig else settings
    with nullcontext(workers) if workers else Workers() as pool:
        for_main = yield from gathering.for_loading(tracked, pool)
        take, assumed = yield from load_noted_take(path, for_main, pool, cache, source_map)
        footage = Footage(path, take.clip_rate, settings.fps / take.clip_rate or 1)
        if settings.fps:
            take = take.at_rate(settings.fps)
        load = partial(load_noted_take, workers=pool, cache=cache)
        take, others = yield from gathering.gathered(take, footage.rate, tracked, load, pool)
        settings = gathering.for_solving(settings)
        basis = Basis.of_take(take, footage.speed, corrections)
        check_corrections(basis, name, not settings.end)
        basis = yield from with_people(
            basis, lambda n: load(path, replace(for_main, person=n), source_map=source_map)
        )
        basis = replace(basis, others={n: gathering.as_main(own) for n, own in basis.others.items()})
        if settings.scene_camera and not camera and not take.exact:
            assumed = [*assumed, "Filmed By (--scene-camera) needs a rig in its scene, and was ignored."]
        joins_first = not camera and take.person > 1 and not take.exact and reader.kind is not Kind.TAKE
        if joins_first:
            of_first = partial(
                load, path, replace(for_main, person=1, parts=frozenset({"body"})), source_map=source_map
            )
            camera = yield from _first_persons_camera(of_first, take, settings, pool, gathering, others)
        elif callable(camera):
            camera = camera(take)
        whose = "person 1's camera" if joins_first else ""
        if len(take.times) > _LONG_TAKE:
            pool.release()
        motion, quality = yield from pool.call(
            "Solving", reconstruct, basis.corrected_take(), settings, camera, basis.for_fit, others, whose
        )
    if joins_first:
        assumed = [*assumed, _BESIDE_FIRST if motion.root[0, :2].any() else _NOT_BESIDE_FIRST]
    name = name if take.person == 1 else f"{name} person {take.person}"
    if reader.kind is Kind.FOOTAGE and "face" in tracked.parts and not take.face_names:
        assumed = [*assumed, _NO_FACE_MODEL]
    source = Input.FOOTAGE if reader.kind is Kind.FOOTAGE else Input.TAKE
    if reader.kind is Kind.KEYPOINTS:
        source = Input.MEASURED if take.exact else Input.PICTURE_POINTS
    shown = (footage if reader.kind is Kind.FOOTAGE else None, *gathering.footage(quality))
    remarks = (*assumed, *gathering.notes)
    performance = Performance(
        name, motion, take.clip_rate, take, quality, remarks, source, shown if any(shown) else ()
    )
    basis = replace(basis, motion=motion, views=quality.views)
    performance = replace(performance, view_warnings=tuple(gathering.warnings), basis=basis)
    return without_empty_ends(corrected(performance, corrections, settings), take, settings.trim)


def _first_persons_camera(
    load_first: Callable[[], Job[tuple[Take, list[str]]]],
    take: Take,
    settings: Settings,
    workers: Workers,
    gathering: Gathering,
    views: list[View],
) -> Job[Camera | None]:
    """The camera that puts the person of `take` on one floor with person 1, if there is one."""
    with suppress(PosebakeError):  # person 1 may have no body in this range
        if settings.travel != "steps":
            first, _ = yield from load_first()
            first = gathering.as_main(first.at_rate(settings.fps) if settings.fps else first)
            return (yield from workers.call("Solving person 1", shared_camera, first, take, settings, views))
    return None


def parts_shown(parts: frozenset[str], rig: Rig) -> frozenset[str]:
    """`parts` without the hands or face that `rig` has nothing for, unless that leaves none."""
    useless = set()
    if all(rig.bone_map.keys().isdisjoint(joints) for joints in humanoid.FINGER_JOINTS.values()):
        useless |= {"hands", "left_hand", "right_hand"}
    if rig.bone_map.keys().isdisjoint(("head", *humanoid.FACE_JOINTS)) and not mixes_of(rig):
        useless.add("face")
    return parts - useless or parts

"""What a batch is asked for, and the file that each bake goes to."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.settings import ENGINE_FORMATS, ExportSettings, Settings
from ..core.view_files import NO_VIEWS, ViewFiles
from .settings import BatchSettings

FORMATS = tuple(BatchSettings.options()["format"].one_of)
MOST_TASKS = 10_000
_MOST_NAME_BYTES = 120
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # no file names on Windows


@dataclass(frozen=True)
class Target:
    rig: Path
    armature: str = ""
    map: Path | None = None
    adaptation: Path | None = None


@dataclass(frozen=True)
class Order:
    """One input, and how to bake it onto each of `targets`."""

    input: Path = Path()
    targets: tuple[Target, ...] = ()
    settings: Settings = field(default_factory=Settings)
    format: str = ""  # empty leaves it to the engine, or else is a .blend
    name: str = ""
    action: str = ""
    source_map: Path | None = None
    fault: str = ""  # what is wrong with its entry in a job file
    views: ViewFiles = NO_VIEWS
    corrections: Path | None = None


@dataclass(frozen=True)
class Task:
    """One input onto one rig."""

    order: Order
    target: Target
    name: str  # of the action and the file
    rig_name: str
    output: Path


def absolute(path: Path) -> Path:
    """Without `..`, but with links as they are: their names are the ones that the user knows."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def tasks_of(orders: Sequence[Order], folder: Path, one_file: bool, its_format: str = "") -> list[Task]:
    """Rig by rig, so that a clip's later bakes find it tracked. Several rigs get a subfolder each.

    With `one_file`, `its_format` counts in place of each order's own.
    """
    if sum(len(order.targets) for order in orders) > MOST_TASKS:
        raise PosebakeError(f"The batch has over {MOST_TASKS} bakes.", "Split it.")
    by_target: dict[Target, list[Order]] = {}
    for order in orders:
        for target in order.targets:
            by_target.setdefault(target, []).append(
                _with_format(order, its_format if one_file else order.format)
            )
    rig_names = _distinct([(t.rig.stem, t.armature or t.rig.suffix[1:]) for t in by_target])
    tasks = []
    for (target, its_orders), rig_name in zip(by_target.items(), rig_names, strict=True):
        names = _distinct([(o.name or stem_of(o.input), o.input.suffix[1:]) for o in its_orders])
        place = folder / rig_name if len(by_target) > 1 else folder
        for order, name in zip(its_orders, names, strict=True):
            output = folder / f"{rig_name}.{order.format}" if one_file else place / f"{name}.{order.format}"
            tasks.append(Task(order, target, name, rig_name, output))
    return _with_one_engine_a_file(tasks)


def _with_format(order: Order, given: str) -> Order:
    usual = "glb" if order.settings.takes_only else FORMATS[0]
    return replace(order, format=given or ENGINE_FORMATS.get(order.settings.engine, usual))


def _with_one_engine_a_file(tasks: list[Task]) -> list[Task]:
    """A task that asks for another kind of export than the first one of its file gets a fault."""
    kinds: dict[Path, ExportSettings] = {}
    checked = []
    for task in tasks:
        kind = ExportSettings.read_from(task.order.settings)
        if not task.order.fault and kinds.setdefault(task.output, kind) != kind:
            fault = f"The jobs for {task.output.name} differ in engine or takes_only. Give them the same."
            checked.append(replace(task, order=replace(task.order, fault=fault)))
        else:
            checked.append(task)
    return checked


def stem_of(path: Path) -> str:
    return path.name if os.path.isdir(path) else path.stem  # noqa: PTH112 (never raises)


def _distinct(wishes: list[tuple[str, str]]) -> list[str]:
    """File names from (name, hint) pairs. Those that clash add their hint if it helps, and then a number."""
    pairs = [(_file_name(name), hint) for name, hint in wishes]
    hints: dict[str, set[str]] = {}
    for name, hint in pairs:
        hints.setdefault(_folded(name), set()).add(hint.lower())
    names = [
        f"{name}_{_file_name(hint)}" if hint and len(hints[_folded(name)]) > 1 else name
        for name, hint in pairs
    ]
    taken, seen, distinct = set(map(_folded, names)), Counter[str](), []
    for name in names:
        key = _folded(name)
        seen[key] += 1
        while seen[key] > 1 and f"{key}_{seen[key]}" in taken:
            seen[key] += 1
        distinct.append(name if seen[key] == 1 else f"{name}_{seen[key]}")
    return distinct


def _folded(name: str) -> str:
    """Some disks take no notice of case, or of how an accent is composed."""
    return unicodedata.normalize("NFC", name).casefold()


def _file_name(text: str) -> str:
    name = re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]', "_", text)
    name = name.encode()[:_MOST_NAME_BYTES].decode(errors="ignore").strip(". ") or "take"
    return f"_{name}" if _DEVICES.match(name) else name

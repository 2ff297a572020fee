"""Bake a folder or a job file onto one or more rigs. Run it again to go on where it stopped."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..console.flags import add_flag, add_settings, settings_from
from ..console.progress import warn, watch
from ..core.errors import PosebakeError
from ..core.files import SAMPLE_RIG, check_readable
from ..core.host import check_online_access, is_this_computer
from ..formats.map_file import read_map, read_source_map
from .plan import Order, Target, absolute
from .settings import BatchSettings

if TYPE_CHECKING:
    from .report import Outcome

_MOST_IGNORED_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="FOLDER_OR_JOBS", help="A folder of inputs, or a .json or .csv job file")
    add(
        "--rig",
        type=Path,
        action="append",
        metavar="FILE",
        help="Repeat it for several rigs (default: the open file, or else the sample rig)",
    )
    add("--armature", default="", metavar="NAME", help="Which one, if a rig file has several")
    add("--map", type=Path, metavar="FILE", help="The rig's bone map, as `map` prints it")
    add("--adapt", type=Path, metavar="FILE", help="The rig's adaptation, from the Adapt panel")
    add("--source-map", type=Path, metavar="FILE", help="The bone map of the inputs' skeleton")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="For the results and the report")
    options = BatchSettings.options()
    add_flag(parser, "format", options["format"], type=str.lower)
    add_flag(parser, "one_file", options["one_file"])
    add_flag(parser, "force", options["force"])
    add("--timeout", type=_positive, metavar="SECONDS", help="Fail a take that runs longer than this")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--processes", type=_count, metavar="N", help="Bakes at a time (default: one a core, at most 6)")
    where("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler, on a trusted network")
    add_settings(parser)


def _positive(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text} is not a number above 0")


def _count(text: str) -> int:
    return max(int(min(_positive(text), 1024)), 1)


def _tell(outcome: "Outcome") -> None:
    task, result = outcome.task, outcome.result
    clear = "\r" + " " * 50 + "\r" if sys.stderr.isatty() else ""  # the progress line
    told = result.get("error") or " ".join(result.get("warnings", ()))
    warn(f"{clear}{outcome.status:8}{task.name} onto {task.rig_name}{': ' if told else ''}{told}")


def run(arguments: argparse.Namespace) -> int:
    from ..formats.adaptation_file import read_adaptation
    from .cluster import ClusterRunner
    from .processes import LocalRunner
    from .running import Batch, run_batch

    program, open_file = "", None
    if "bpy" in sys.modules:  # inside Blender; otherwise only the bakes wait for it to load
        from .blender import host

        program, open_file = host.program(), host.open_file()
    rigs = list(dict.fromkeys(map(absolute, arguments.rig or [open_file or SAMPLE_RIG])))
    for rig in rigs:
        check_readable(rig, "rig")
    bones, source_map = (path and absolute(path) for path in (arguments.map, arguments.source_map))
    for path, read in ((bones, read_map), (source_map, read_source_map)):
        if path:
            read(path)
    if adaptation := arguments.adapt and absolute(arguments.adapt):
        read_adaptation(adaptation)
    chosen = BatchSettings.read_from(arguments)
    defaults = Order(
        targets=tuple(Target(rig, arguments.armature, bones, adaptation) for rig in rigs),
        settings=settings_from(arguments),
        format=arguments.format or "",
        source_map=source_map,
    )
    batch = Batch(
        arguments.source,
        arguments.output,
        defaults,
        chosen.one_file,
        chosen.force,
        arguments.timeout or 0,
    )
    address = arguments.scheduler
    if address and not is_this_computer(address.rpartition("/")[2].rpartition(":")[0].strip("[]")):
        check_online_access(f"{address} is on the network.")
    runner = ClusterRunner(address) if address else LocalRunner(arguments.processes or 0, program)
    report = watch(run_batch(batch, runner, _tell))
    if report.ignored:
        names = ", ".join(path.name for path in report.ignored[:_MOST_IGNORED_SHOWN])
        warn(f"Passed over, as no input: {names}{', ...' * (len(report.ignored) > _MOST_IGNORED_SHOWN)}")
    outputs = dict.fromkeys(outcome.task.output for outcome in report.outcomes if outcome.is_good)
    print(report.summary(), *outputs, report.path, sep="\n")
    if failed := report.having("failed"):
        cause = f"{len(failed)} of {len(report.outcomes)} bakes failed."
        raise PosebakeError(cause, f"See why in {report.path}, mend them and run the batch again.")
    return 0

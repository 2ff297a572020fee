"""A batch from start to end: the one way that the command line and the panel share."""

import json
import os
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from .. import __version__
from ..capture.cache import TRACKER_VERSION, default_folder
from ..capture.models import face_model, given_models, install_face_model
from ..core.errors import PosebakeError
from ..core.files import identity_of
from ..core.jobs import Job, Progress
from ..core.settings import FIRST_SETTINGS, OPTIONS, ExportSettings, RootSettings
from ..formats.readers import Kind, kind_of
from .digests import digest_of_data
from .folders import orders_in
from .job_file import read_jobs
from .plan import Order, Target, Task, absolute, tasks_of
from .processes import Message, Runner
from .report import Outcome, Report
from .settings import GATHERING_FORMATS
from .store import Store

# A cluster's workers use the batch's models, not their own.
_MODEL_VARIABLES = ("POSEBAKE_MODELS", "POSEBAKE_RTM_POSE", "POSEBAKE_RTM_DETECTOR")
_UNTRACKED = 1  # in place of the tracker's version, so that a new tracker bakes only footage again
_REPORT_SECONDS = 2  # a report of thousands of bakes is too large to write after each


@dataclass(frozen=True)
class Batch:
    source: Path  # a folder or a job file
    folder: Path
    defaults: Order
    one_file: bool = False
    force: bool = False
    timeout: float = 0.0
    cache: Path | None = None  # where the user's face model may be


def run_batch(batch: Batch, runner: Runner, tell: Callable[[Outcome], object] = id) -> Job[Report]:
    """Bake what is not finished yet. `tell` hears of each bake as it ends. Closes `runner`."""
    with closing(runner):
        if batch.one_file and batch.defaults.format not in ("", *GATHERING_FORMATS):
            cause = f"A .{batch.defaults.format} holds one take, so --one-file cannot write it."
            raise PosebakeError(
                cause, f"Choose from {', '.join(GATHERING_FORMATS)}, or leave --one-file out."
            )
        source, folder = absolute(batch.source), absolute(batch.folder)
        ignored: list[Path] = []
        if os.path.isdir(source):  # noqa: PTH112 (never raises)
            orders, ignored = yield from orders_in(source, batch.defaults, folder)
        else:
            orders = read_jobs(source, batch.defaults)
        tasks = tasks_of(orders, folder, batch.one_file, batch.defaults.format)
        report = Report(folder, [Outcome(task) for task in tasks], ignored)
        with Store(folder, [task.output for task in tasks]) as store:
            report.write()
            try:
                yield from _Run(batch, runner, store, report, tell).all()
            finally:
                runner.close()  # before the store removes their drafts
                report.write()
    return report


def _text(path: Path | None) -> str:
    return str(path or "")


class _Run:
    def __init__(
        self, batch: Batch, runner: Runner, store: Store, report: Report, tell: Callable[[Outcome], object]
    ) -> None:
        self.batch, self.runner, self.store, self.report, self.tell = batch, runner, store, report, tell
        self.recipes: dict[int, str] = {}  # by the place in the report
        self.face_model = face_model(batch.cache or default_folder())
        given = {name: os.environ.get(name, "") for name in _MODEL_VARIABLES}
        self.models = {name: path and str(absolute(Path(path).expanduser())) for name, path in given.items()}
        tasks = [outcome.task for outcome in report.outcomes]
        self.sources = {
            identity_of(path) for t in tasks for path in (t.order.input, t.target.rig, *t.order.views.paths)
        }

    def all(self) -> Job[None]:
        requests = {}
        for number, outcome in enumerate(self.report.outcomes):
            yield Progress(f"Checking {outcome.task.name}")
            try:
                request = yield from self._bake_request(number, outcome.task)
            except PosebakeError as error:
                self._settle(number, "failed", {"error": str(error)})
                continue
            if result := (yield from self._finished(request)):
                self._settle(number, "skipped", result)
            else:
                requests[number] = request
        yield from self._await(requests, "Baking", self._baked)
        if self.batch.one_file:
            yield from self._gather()

    def _baked(self, number: int, result: Message) -> None:
        self._settle(number, "failed" if "error" in result else "baked", result)

    def _settle(self, number: int, status: str, result: Message) -> None:
        outcome = self.report.outcomes[number]
        outcome.status, outcome.result = status, result
        self.tell(outcome)

    def _finished(self, request: Message) -> Job[Message | None]:
        if self.batch.force:
            return None
        return (yield from self.store.finished(Path(request["output"]), request["recipe"]))

    def _request(self, target: Target, output: Path, recipe: object) -> Message:
        return {
            "version": __version__,
            "work": str(self.store.work),
            "cache": str(self.store.takes),
            "models": self.models,
            "timeout": self.batch.timeout,
            "rig": str(target.rig),
            "armature": target.armature,
            "map": _text(target.map),
            "adaptation": _text(target.adaptation),
            "output": str(output),
            "recipe": digest_of_data([__version__, target.armature, recipe]),
        }

    def _part(self, task: Task) -> Path:
        return self.store.parts / task.rig_name / f"{task.name}.blend"

    def _bake_request(self, number: int, task: Task) -> Job[Message]:
        order, target = task.order, task.target
        if order.fault:
            raise PosebakeError(order.fault)
        if identity_of(task.output) in self.sources:
            cause = f"The result would replace {task.output}, which the batch reads."
            raise PosebakeError(cause, "Choose another output folder.")
        order.settings.check_suffixes([task.output.suffix])
        files = [order.input, order.source_map, target.rig, target.map, *order.views.paths]
        # Only if they are given, so that older receipts match.
        files += filter(None, [target.adaptation, order.corrections])
        inputs = [order.input, *(view.path for view in order.views.files)]
        if is_footage := any(kind_of(path) is Kind.FOOTAGE for path in inputs):
            files += [self.face_model, *given_models()]
            if self.face_model and not face_model(self.store.takes):
                install_face_model(self.store.takes, self.face_model)
        # A newer setting counts only when it is changed, so that older receipts still match.
        settings = {
            name: sorted(value) if isinstance(value, frozenset) else value
            for name, value in asdict(order.settings).items()
            if name in FIRST_SETTINGS or value != OPTIONS[name].default
        }
        if order.settings.extractor == "rtmlib":
            files += [Path(path) for name, path in self.models.items() if path and "RTM" in name]
        how = {"name": task.name, "action": order.action, "settings": settings, "part": self.batch.one_file}
        contents = yield from self.store.digests.of(*files)
        output = self._part(task) if self.batch.one_file else task.output
        tracker = TRACKER_VERSION if is_footage else _UNTRACKED
        recipe = [tracker, how, contents]
        if order.views:  # their names count too, since a calibration's cameras are matched by them
            timing = [(view.offset, view.fps) for view in order.views.files]
            recipe += [timing, [path.parts[-2:] for path in inputs]]
        request: Message = self._request(target, output, recipe) | {
            "views": order.views.as_values(),
            "corrections": _text(order.corrections),
        }
        self.recipes[number] = request["recipe"]
        return request | how | {"input": str(order.input), "source_map": _text(order.source_map)}

    def _gather(self) -> Job[None]:
        """Put each rig's actions into one file."""
        outcomes = self.report.outcomes
        groups: dict[Path, list[int]] = {}
        for number, outcome in enumerate(outcomes):
            if outcome.is_good:
                groups.setdefault(outcome.task.output, []).append(number)
        members, requests = dict(enumerate(groups.values(), len(outcomes))), {}
        statuses = {number: outcomes[number].status for group in groups.values() for number in group}

        def gathered(key: int, result: Message) -> None:
            for place, number in enumerate(members[key]):
                if "error" in result:
                    self._settle(number, "failed", {"error": result["error"]})
                else:
                    outcomes[number].status = statuses[number]
                    own = outcomes[number].result
                    own["action"] = result["actions"][place]
                    if place == 0:  # those on the whole file are told once
                        own["warnings"] = [*own["warnings"], *result.get("warnings", ())]
                        if result.get("warnings"):
                            self.tell(outcomes[number])

        for key, group in members.items():
            tasks = [outcomes[number].task for number in group]
            for number in group:
                outcomes[number].status = "pending"  # until it is in the file
            request = self._request(tasks[0].target, tasks[0].output, [self.recipes[n] for n in group])
            is_fresh = any(statuses[number] == "baked" for number in group)
            if not is_fresh and (result := (yield from self._finished(request))):
                gathered(key, result)
                continue
            parts = [
                outcomes[number].result
                | {"file": str(self._part(task)), "root": asdict(RootSettings.read_from(task.order.settings))}
                for number, task in zip(group, tasks, strict=True)
            ]
            export = asdict(ExportSettings.read_from(tasks[0].order.settings))
            requests[key] = request | {"parts": parts, "name": tasks[0].output.name, "export": export}
        yield from self._await(requests, "Gathering", gathered)

    def _await(
        self, requests: dict[int, Message], stage: str, ended: Callable[[int, Message], None]
    ) -> Job[None]:
        for number, request in requests.items():
            self.runner.submit(number, request | {"progress": str(self.store.work / f"{number}.progress")})
        waiting, started, reported = set(requests), time.monotonic(), 0.0
        unreported, looked, progress = True, 0.0, Progress(stage)
        while waiting:
            for number, result in self.runner.results().items():
                request, uses = requests[number], result.pop("uses", [])
                try:
                    if "error" not in result:
                        yield from self.store.record(Path(request["output"]), request["recipe"], result, uses)
                except PosebakeError as error:
                    result = {"error": str(error)}  # noqa: PLW2901
                waiting.remove(number)
                ended(number, result)
                unreported = True
            now = time.monotonic()
            if unreported and now - reported > _REPORT_SECONDS:
                self.report.write()
                unreported, reported = False, now
            if now - looked > 0.25:
                done, looked = len(requests) - len(waiting), now
                share = (done + self._under_way(waiting)) / len(requests)
                left = (now - started) * (1 - share) / share if share > 0.02 else None
                progress = Progress(f"{stage} {min(done + 1, len(requests))} of {len(requests)}", share, left)
            yield progress

    def _under_way(self, waiting: set[int]) -> float:
        """How much of the running bakes is done, counted in bakes."""
        total = 0.0
        for file in self.store.work.glob("*.progress"):
            with suppress(OSError, ValueError):  # being written
                total += json.loads(file.read_bytes()) if int(file.stem) in waiting else 0
        return total

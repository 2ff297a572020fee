"""What became of each bake."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.files import written_whole
from .plan import Task

NAME, FORMAT, VERSION = "batch-report.json", "posebake-batch-report", 1
STATUSES = ("baked", "skipped", "failed", "pending")


@dataclass
class Outcome:
    task: Task
    status: str = "pending"
    result: dict[str, Any] = field(default_factory=dict)

    @property
    def is_good(self) -> bool:
        return self.status in ("baked", "skipped")

    def as_data(self, folder: Path) -> dict[str, Any]:
        task = self.task
        return {
            "name": task.name,
            "input": str(task.order.input),
            "rig": str(task.target.rig),
            "status": self.status,
            "output": task.output.relative_to(folder).as_posix() if self.is_good else None,
            "error": None,
        } | self.result


@dataclass
class Report:
    folder: Path
    outcomes: list[Outcome]
    ignored: list[Path]

    @property
    def path(self) -> Path:
        return self.folder / NAME

    def having(self, status: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == status]

    def summary(self) -> str:
        baked, skipped, failed, _ = (len(self.having(status)) for status in STATUSES)
        return f"{baked} baked, {skipped} already finished, {failed} failed."

    def write(self) -> None:
        data = {
            "format": FORMAT,
            "version": VERSION,
            "counts": {status: len(self.having(status)) for status in STATUSES},
            "jobs": [outcome.as_data(self.folder) for outcome in self.outcomes],
            "ignored": [str(path) for path in self.ignored],
        }
        with written_whole(self.path) as draft:
            text = json.dumps(data, indent=2, ensure_ascii=False) + "\n"
            draft.write_bytes(text.encode("utf-8", "backslashreplace"))  # a file's name may be no Unicode

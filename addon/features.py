"""The table of features. A feature is one folder, and its row here joins it to the rest.

Rows name modules rather than import them, so that a command loads no panel and the sidebar no solver.
"""

import importlib
from dataclasses import dataclass
from types import ModuleType


@dataclass(frozen=True)
class Feature:
    """folder   its package
    command  its subcommand, served by `command.py` with `add_arguments(parser)` and `run(arguments)`
    sidebar  modules of its `blender/` to register, each with any of `CLASSES`, `HANDLERS`, `register`
             and `unregister`
    outputs  suffixes that it adds to those of a bake. `blender/saving.py` has `save_bake` for them, and
             `command.py` has `add_bake_arguments(parser)` and `run_bake(arguments)`, true if it did the bake
    """

    folder: str
    command: str = ""
    sidebar: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()

    def module(self, name: str) -> ModuleType:
        return importlib.import_module(f".{self.folder}.{name}", __package__)


EXPORT = Feature("export", sidebar=("panel",))  # `blender.saving` has it write .glb, .fbx and .vrma
# Its `blender/baking.py` gives a bake the corrections that the scene keeps, and records the bake.
FIX = Feature("fix", sidebar=("state", "operators", "finding", "dragging", "timeline", "panel"))
# Commands and panels appear in this order.
FEATURES = (
    FIX,
    Feature("adapt", sidebar=("preview", "fields", "panel")),
    EXPORT,
    Feature(
        "live", command="live", sidebar=("properties", "handlers", "operators", "panel", "overlay", "monitor")
    ),
    Feature("batch", command="batch", sidebar=("panel",)),
    Feature("gestures", command="gestures", sidebar=("state", "panel")),
    Feature("pointing", command="point", sidebar=("state", "panel")),
    Feature("puppet", command="puppet", sidebar=("panel",)),
    Feature("second_life", sidebar=("panel",), outputs=(".anim",)),
    Feature("compare", command="compare"),
)

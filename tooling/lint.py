"""The static checks: style, types and import layers."""

import subprocess
from contextlib import suppress
from pathlib import Path

from .project import ADDON, ROOT, say

SCRIPT_FOLDERS = ("benchmarks", "manual", "training", "sample_rigs")


def passes(python: Path) -> bool:
    """Run every check, even after one fails, with the tools installed beside `python`."""
    _link_addon_as_posebake()
    # One mypy run a folder: scripts import their neighbours by bare names, which may clash.
    scripts = [["mypy", name] for name in SCRIPT_FOLDERS if any((ROOT / name).rglob("*.py"))]
    checks = [["ruff", "check"], ["mypy"], *scripts, ["lint-imports", "--no-cache", "--no-logo"]]
    failed = False
    for tool, *arguments in checks:
        say(" ".join([">", tool, *arguments]))
        failed |= subprocess.call([python.parent / tool, *arguments], cwd=ROOT) != 0
    return not failed


def _link_addon_as_posebake() -> None:
    """mypy cannot follow an editable install that renames its package."""
    link = ROOT / ".cache/typing/posebake"
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    # Windows may refuse a link. What scripts import from posebake is then untyped.
    with suppress(OSError):
        link.symlink_to(ADDON, target_is_directory=True)

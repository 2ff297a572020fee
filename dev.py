"""Set up whatever is missing, then run the demo, the tests or the static checks."""

import argparse
import subprocess
import sys

from tooling import environments, lint
from tooling.project import ROOT, BuildError


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--blender",
        choices=environments.BLENDERS,
        default="default",
        help="the bpy to run on (default: 4.5, or the newest where there is no Python 3.11)",
    )
    parser.add_argument(
        "--windows", action="store_true", help="run the built Windows zip, with Windows' Python, under Wine"
    )
    parser.add_argument("command", choices=["demo", "test", "lint", "setup"])
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to `posebake demo` or pytest")
    options = parser.parse_args()
    if options.command == "lint":
        return 0 if lint.passes(environments.ready_python()) else 1
    if options.windows and options.blender != "default":
        parser.error("--windows runs bpy 4.5 only")
    python = environments.ready_python(options.blender)
    if options.windows:
        module = {"demo": ["-m", "posebake", "demo"], "test": ["-m", "pytest"], "setup": ["--version"]}
        return subprocess.call(
            [python, "-m", "tooling.wine", *module[options.command], *options.arguments], cwd=ROOT
        )
    if options.command == "demo":
        return subprocess.call([python, "-m", "posebake", "demo", *options.arguments])
    if options.command == "test":
        return subprocess.call([python, "-m", "pytest", *options.arguments], cwd=ROOT)
    print(python)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BuildError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)

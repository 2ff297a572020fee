"""What the benchmark commands share."""

import os
import sys
import traceback
from collections.abc import Callable
from typing import NoReturn

from posebake.core.errors import PosebakeError


def run(main: Callable[[], None]) -> NoReturn:
    """Run `main` and leave at once: the bpy module can hang while the interpreter shuts down."""
    status = 1
    try:
        main()
        status = 0
    except PosebakeError as error:
        print(error, file=sys.stderr)
    except Exception:  # noqa: BLE001
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)

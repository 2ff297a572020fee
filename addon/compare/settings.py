"""How two motions are lined up before they are compared."""

import math
from dataclasses import dataclass

from ..core.options import SettingsGroup, setting


@dataclass(frozen=True)
class CompareSettings(SettingsGroup):
    TITLE = "comparing"
    offset: float = setting(0.0, "Offset", "B starts this many seconds into A", -math.inf, math.inf)
    keep_heading: bool = setting(False, "Keep Heading", "Do not turn B to face as A does")

"""How a take moves a puppet."""

from dataclasses import dataclass

from ..core.errors import PosebakeError

PROPORTIONS = {
    "character": "Keep the drawing's limb lengths and face, on its own canvas",
    "performer": "Put each joint where the performer's is, in the clip's picture",
}


@dataclass(frozen=True)
class PuppetOptions:
    proportions: str = "character"
    smoothing: float = 1.0  # 0 to 5
    hide_below: float = 0.3  # shapes of less confidence are hidden
    mirror: bool = False

    def __post_init__(self) -> None:
        if self.proportions not in PROPORTIONS:
            remedy = f"Choose from {', '.join(PROPORTIONS)}."
            raise PosebakeError(f"Proportions cannot be {self.proportions}.", remedy)
        for label, value, most in (("Smoothing", self.smoothing, 5), ("Hide Below", self.hide_below, 1)):
            if not 0 <= value <= most:
                raise PosebakeError(f"{label} cannot be {value}.", f"Give a value from 0 to {most}.")

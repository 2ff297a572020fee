"""What may move what in a rig, by its parents, constraints and drivers. Bones are indices into a Rig."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Grip:
    """What an animator can do with a bone."""

    turns: bool
    moves: bool
    scales: bool
    shaped: bool  # has a custom shape
    hidden: bool
    resets: bool  # a pose on it is an animator's, and not part of the mechanism


@dataclass(frozen=True)
class Switch:
    """A custom property or a slider bone that drives constraints."""

    path: str
    value: tuple[float, ...]
    choices: tuple[tuple[float, ...], ...]
    drives: tuple[int, ...]

    @property
    def settled(self) -> tuple[float, ...]:
        """The nearest choice: halfway between two spaces, a control rides on neither."""
        return min(
            self.choices[::-1], key=lambda c: sum(abs(a - b) for a, b in zip(c, self.value, strict=True))
        )


@dataclass(frozen=True)
class Solver:
    """An IK constraint."""

    chain: tuple[int, ...]  # top first
    targets: tuple[int, ...]
    has_pole: bool
    stretch: float


@dataclass(frozen=True)
class Wiring:
    inputs: tuple[tuple[int, ...], ...]  # for each bone, those that it reads under any switch
    grips: tuple[Grip, ...]
    switches: tuple[Switch, ...]
    solvers: tuple[Solver, ...]
    _above: dict[int, dict[int, int]] = field(default_factory=dict, repr=False, compare=False)

    def upstream(self, bone: int) -> dict[int, int]:
        """`bone` and all that may move it, each with its number of steps away."""
        if bone not in self._above:
            self._above[bone] = _reachable(self.inputs, bone)
        return self._above[bone]

    def above_any(self, bones: Iterable[int]) -> set[int]:
        above: set[int] = set()
        for bone in bones:
            if bone not in above:
                above.update(self.upstream(bone))
        return above

    def reaches(self, switch: Switch, bone: int) -> bool:
        return not self.upstream(bone).keys().isdisjoint(switch.drives)


def _reachable(links: Sequence[Sequence[int]], start: int) -> dict[int, int]:
    steps, waiting = {start: 0}, deque([start])
    while waiting:
        bone = waiting.popleft()
        for other in links[bone]:
            if other not in steps:
                steps[other] = steps[bone] + 1
                waiting.append(other)
    return steps

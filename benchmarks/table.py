"""Scores as a Markdown table."""

from collections.abc import Mapping, Sequence
from statistics import mean

from .cases import SETS
from .metrics import Scores


def _means(group: Sequence[Scores], metrics: Sequence[str]) -> Scores:
    """Of sizes, so that errors with opposite signs do not cancel."""
    known = {m: [abs(v) for scores in group if (v := scores.get(m)) is not None] for m in metrics}
    return {metric: mean(values) if values else None for metric, values in known.items()}


def _row(name: str, methods: list[Scores], metrics: Sequence[str]) -> str:
    cells = [" / ".join("-" if (v := s.get(m)) is None else f"{v:.1f}" for s in methods) for m in metrics]
    return f"| {' | '.join([name, *cells])} |"


def table(
    results: dict[str, list[Scores]], metrics: Sequence[str], sets: Mapping[str, Sequence[str]] = SETS
) -> str:
    """A row a clip, with each method's figure in every cell. Each set is averaged apart."""
    lines = [f"| clip | {' | '.join(metrics)} |", "| --- |" + " ---: |" * len(metrics)]
    for title, names in sets.items():
        group = {name: results[name] for name in names if name in results}
        lines += [_row(name, methods, metrics) for name, methods in group.items()]
        if len(group) > 1:
            means = [_means(method, metrics) for method in zip(*group.values(), strict=True)]
            lines.append(_row(f"**mean, {title}**", means, metrics))
    return "\n".join(lines)

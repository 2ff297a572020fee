"""Scores as a Markdown table."""

from statistics import mean

from .cases import FILMED
from .metrics import METRICS, Scores


def _means(group: list[Scores]) -> Scores:
    known = {metric: [v for scores in group if (v := scores.get(metric)) is not None] for metric in METRICS}
    return {metric: mean(values) if values else None for metric, values in known.items()}


def _row(name: str, methods: list[Scores]) -> str:
    cells = [
        " / ".join("-" if (v := s.get(metric)) is None else f"{v:.1f}" for s in methods) for metric in METRICS
    ]
    return f"| {' | '.join([name, *cells])} |"


def table(results: dict[str, list[Scores]]) -> str:
    """A row a clip, with each method's figure in every cell. Filmed and rendered clips are averaged apart."""
    lines = [f"| clip | {' | '.join(METRICS)} |", "| --- |" + " ---: |" * len(METRICS)]
    for kind, filmed in (("filmed", True), ("rendered", False)):
        group = {name: methods for name, methods in results.items() if (name in FILMED) == filmed}
        lines += [_row(name, methods) for name, methods in group.items()]
        if len(group) > 1:
            lines.append(
                _row(f"**mean, {kind}**", [_means(list(m)) for m in zip(*group.values(), strict=True)])
            )
    return "\n".join(lines)

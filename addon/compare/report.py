"""A Comparison as a table, as CSV and as a plot."""

from html import escape

import numpy as np

from .distance import Comparison

_COLUMNS, _WIDTH, _HEIGHT, _TOP = 3, 330, 140, 76  # of the plot's cells
_PLOT_WIDTH, _PLOT_HEIGHT = 270, 84


def table_of(comparison: Comparison) -> str:
    lines = [f"{'joint (degrees)':26}{'mean':>8}{'median':>8}{'95%':>8}{'max':>8}{'at (s)':>9}"]
    columns = [comparison.degrees[:, [index]] for index in range(len(comparison.joints))]
    for name, values in (*zip(comparison.joints, columns, strict=True), ("all", comparison.degrees)):
        figures = (values.mean(), *np.percentile(values, [50, 95, 100]))
        worst = comparison.times[values.max(1).argmax()]
        lines.append(f"{name:26}{''.join(f'{figure:8.2f}' for figure in figures)}{worst:9.2f}")
    return "\n".join(lines)


def csv_of(comparison: Comparison) -> str:
    rows = np.column_stack([comparison.times, comparison.degrees])
    lines = [",".join(("time", *comparison.joints)), *(",".join(f"{v:.4f}" for v in row) for row in rows)]
    return "\n".join(lines) + "\n"


def svg_of(comparison: Comparison, title: str) -> str:
    """One small chart a joint, all on one scale, under that of their mean."""
    curves = {"mean of all joints": comparison.degrees.mean(1)}
    curves |= dict(zip(comparison.joints, comparison.degrees.T, strict=True))
    top = next(t for t in (2, 10, 20, 30, 60, 90, 120, 180) if t >= comparison.degrees.max() - 1e-6)
    width, height = _COLUMNS * _WIDTH + 10, _TOP + -(-len(curves) // _COLUMNS) * _HEIGHT
    title = escape("".join(letter if letter.isprintable() else "?" for letter in title))
    start, end = comparison.times[[0, -1]]
    # A long recording keeps its peaks: each half pixel shows the worst of its frames.
    bins = np.unique(np.linspace(0, len(comparison.times) - 1, 2 * _PLOT_WIDTH).astype(int))
    xs = (comparison.times[bins] - start) / (end - start or 1) * _PLOT_WIDTH
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11" fill="#444">'
        ),
        f'<title>{title}</title><rect width="{width}" height="{height}" fill="#fff"/>',
        f'<text x="16" y="26" font-size="16" fill="#111">{title}</text>',
        '<text x="16" y="44">Angular distance in degrees, over time in seconds</text>',
    ]
    for place, (name, values) in enumerate(curves.items()):
        row, column = divmod(place, _COLUMNS)
        ys = (1 - np.maximum.reduceat(values, bins) / top) * _PLOT_HEIGHT
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        parts += [
            f'<g transform="translate({46 + column * _WIDTH},{_TOP + row * _HEIGHT})">',
            f'<text y="-8" font-weight="bold">{name}</text>',
            f'<text x="{_PLOT_WIDTH}" y="-8" text-anchor="end">mean {values.mean():.1f}°</text>',
        ]
        for share in (0, 0.5, 1):
            x, y = share * _PLOT_WIDTH, (1 - share) * _PLOT_HEIGHT
            parts += [
                f'<path d="M0 {y}H{_PLOT_WIDTH}" stroke="#ddd"/>',
                f'<text x="-6" y="{y + 4}" text-anchor="end">{top * share:g}°</text>',
                (
                    f'<text x="{x}" y="{_PLOT_HEIGHT + 16}" text-anchor="middle">'
                    f"{start + share * (end - start):.2f} s</text>"
                ),
            ]
        line = f"{points} {points}" if len(bins) == 1 else points  # a photo is a dot
        parts.append(
            f'<polyline points="{line}" fill="none" stroke="{"#1f66b3" if place else "#c2410c"}" '
            f'stroke-width="{6 if len(bins) == 1 else 1.4}" stroke-linecap="round"/></g>'
        )
    return "\n".join([*parts, "</svg>\n"])

"""Tables as programs and spreadsheets save them: any delimiter, decimal commas, titles, empty cells."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from .text import read_text

MOST_BYTES, MOST_TITLE_ROWS = 256 << 20, 200
_EMPTY = frozenset({"", "na", "n/a", "#n/a", "null", "none", "-"})
_GROUPED_BY_COMMAS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_GROUPED_BY_POINTS = re.compile(r"-?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})")
_GROUPED_WHOLE = re.compile(r"[1-9]\d{0,2}([.,'\s]\d{3})+")
_DECIMAL = re.compile(r"-?(0\.\d+|\d+\.(\d{1,2}|\d{4,}))")


def key_of(label: str) -> str:
    """A label without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", label.lower())


@dataclass(frozen=True)
class Table:
    """Cells are trimmed. Every row is at least as long as the header, and none is blank."""

    name: str  # for messages: "The sensor file a.csv"
    titles: list[list[str]]  # the rows above the header
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # of each row in the file

    def find(self, *labels: str) -> int | None:
        """The column of the first of `labels` that there is, however it is spelled."""
        keys = [key_of(label) for label in self.header]
        return next((keys.index(key) for key in map(key_of, labels) if key in keys), None)

    def number(self, cell: str, line: int) -> float:
        """NaN for an empty cell."""
        try:
            return float(cell)
        except ValueError:
            if cell.lower() in _EMPTY:
                return math.nan
        plain = cell.replace("\u2212", "-")
        if _GROUPED_BY_POINTS.fullmatch(plain):
            plain = plain.replace(".", "")
        elif _GROUPED_BY_COMMAS.fullmatch(plain) and ("." in plain or self._has_decimal_points):
            plain = plain.replace(",", "")
        try:
            return float(plain.replace(",", "."))
        except ValueError:
            cause = f"{self.name} has {cell[:40]!r} on line {line}, where a number belongs."
            raise PosebakeError(cause, "Mend it there, or export the file again.") from None

    def count(self, cell: str, line: int) -> float:
        """`number` for what is always whole, so that 16,667 and 16.667 can only have their digits grouped."""
        return self.number(re.sub(r"\D", "", cell) if _GROUPED_WHOLE.fullmatch(cell) else cell, line)

    @cached_property
    def _has_decimal_points(self) -> bool:
        """Whether some number has a point that cannot be a thousands mark."""
        cells = (cell for row in self.rows for cell in row)
        return any("." in cell and _DECIMAL.fullmatch(cell) for cell in cells)

    def numbers(self, columns: Sequence[int]) -> Floats:
        """(rows, columns), with NaN where a cell is empty or infinite."""
        rows = zip(self.rows, self.lines, strict=True)
        values = np.array([[self.number(row[c], line) for c in columns] for row, line in rows], float)
        return np.where(np.isfinite(values), values, np.nan).reshape(len(self.rows), len(columns))


def read_table(
    path: Path, what: str, is_header: Callable[[list[str]], bool], spare_in: int = 0, is_labelled: bool = True
) -> Table:
    """The header is the first row that `is_header` accepts, given its cells as `key_of` spells them.

    Unlabelled cells may follow the labelled ones in groups of `spare_in`, as unnamed markers do. Unless the
    table `is_labelled`, its header is a row like the others: it may end in empty cells, and come again.
    """
    name, text = f"The {what} {path}", read_text(path, what, MOST_BYTES)
    try:
        delimiter, place = _header_of(text, is_header, name, is_labelled)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        read = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise PosebakeError(f"{name} is not a table ({error}).", "Export it again.") from None
    titles = [row for line, row in read if line <= place and any(row)]
    header, *_ = (row for line, row in read if line > place)
    while is_labelled and not header[-1]:
        header = header[:-1]
    body = [
        (line, row + [""] * (len(header) - len(row)))
        for line, row in read
        if line > place + 1 and any(row) and not row[0].startswith("# ")
        if not is_labelled or row[: len(header)] != header
    ]
    if not body:
        raise PosebakeError(f"{name} has no rows under its header.", "Export it again.")
    for line, row in body:
        if any(row[len(header) :]) and not (spare_in and is_spare(row, len(header), spare_in, delimiter)):
            cause = f"{name} has more cells on line {line} than its header has labels."
            raise PosebakeError(cause, "Mend it there, or export the file again.")
    return Table(name, titles, header, [row for _, row in body], [line for line, _ in body])


def is_spare(row: list[str], width: int, group: int, delimiter: str) -> bool:
    """Whether the cells past `width` are whole groups of their own, and no sign that others have shifted."""
    extra = max((n + 1 for n, cell in enumerate(row[width:]) if cell), default=0)
    has_split_decimals = delimiter == "," and not any("." in cell for cell in row)
    return not extra % group and not has_split_decimals


def _header_of(
    text: str, is_header: Callable[[list[str]], bool], name: str, is_labelled: bool
) -> tuple[str, int]:
    """The delimiter, and how many lines come before the header."""
    for place, line in enumerate(text.split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]):
        # A row of numbers may have more decimal commas than delimiters.
        delimiters = sorted("\t;,|", key=line.count, reverse=True) if is_labelled else list("\t;|,")
        for delimiter in [*delimiters, " "]:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if len(cells) > 1 and any(cells) and is_header([key_of(cell) for cell in cells]):
                return delimiter, place
    cause = f"{name} has no header that Posebake knows in its first {MOST_TITLE_ROWS} lines."
    raise PosebakeError(cause, "Export it again, with its column labels.")

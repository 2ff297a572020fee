"""Text files as people save them: any Unicode form, any line ending."""

import codecs
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_readable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, what: str, most_bytes: int) -> str:
    """The file's text with \\n line endings. What is not Unicode is read as Windows-1252."""
    check_readable(path, what)
    if path.stat().st_size > most_bytes:
        raise PosebakeError(
            f"The {what} {path} is over {most_bytes >> 20} MB.", "Check the path, or split the file."
        )
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(data) > 1 and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")

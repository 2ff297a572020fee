"""Text files as people save them: any Unicode form, any line ending."""

import codecs
import locale
import re
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_readable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENING_BYTES = 1 << 18


def opening_of(path: Path) -> str:
    """The start of a file in lower case, good for finding ASCII words in any Unicode form. Never raises."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            return file.read(_OPENING_BYTES).replace(b"\0", b"").decode("latin-1").lower()
    except OSError:
        return ""


def read_text(path: Path, what: str, most_bytes: int) -> str:
    """The file's text with \\n line endings. See `_legacy` for what is not Unicode."""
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
        text = _legacy(data)
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")


def _legacy(data: bytes) -> str:
    """UTF-8 with a stray byte; or else this computer's code page, as Excel saves; or else Windows-1252."""
    text = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
        return text
    try:
        return data.decode(locale.getencoding())
    except (UnicodeDecodeError, LookupError):
        return data.decode("cp1252", "replace")

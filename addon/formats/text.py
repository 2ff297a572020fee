"""Text files as people save them: any Unicode form, any line ending."""

import codecs
import locale
import re
from contextlib import suppress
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
_UNKNOWN, _WESTERN = "\ufffd", ("cp1252", "iso8859-1", "iso8859-15")
# Western words have few accented letters in a row, and no signs among their letters.
_LETTER, _SIGN = (
    r"[\xc0-\xd6\xd8-\xf6\xf8-\xff]",
    r"[\xa2-\xa8\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbe\u0192\u2020\u2021\u2030]",
)
_NOT_WESTERN = re.compile(
    rf"{_LETTER}{{4}}|(?<![A-Za-z]){_LETTER}{{3}}(?![A-Za-z])|{_SIGN}{_LETTER}|{_LETTER}{_SIGN}"
    rf"|[a-z]{_SIGN}[a-z]|[^\x00-\x7f\xa0\u2013\u2014\u2026]{{4}}"
)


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
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
    if text.startswith("```"):  # copied with its code fence. The lines keep their numbers.
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return text


def check_decoded(value: str, what: str) -> None:
    """Refuses a name or path with letters that `read_text` could not tell."""
    if _UNKNOWN in value:
        raise PosebakeError(
            f"{what} has letters in an encoding that the file does not state.",
            'Save the file as UTF-8. Spreadsheets call that "CSV UTF-8".',
        )


def _legacy(data: bytes) -> str:
    """Text that is not Unicode. Where nothing tells its code page, letters beyond ASCII become U+FFFD."""
    text = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count(_UNKNOWN):  # only a stray byte
        return text
    declared = re.match(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w-]{1,30})""", data)
    # Spreadsheets save in this computer's code page. A Western one decodes anything, so it must look right.
    for name in (declared[1].decode() if declared else "utf-8", locale.getencoding(), "cp1252"):
        with suppress(UnicodeError, LookupError):
            text = data.decode(name)
            if codecs.lookup(name).name not in _WESTERN or not _NOT_WESTERN.search(text):
                return text
    if _is_shift_jis(data):
        return data.decode("cp932")
    return data.decode("ascii", "replace")


def _is_shift_jis(data: bytes) -> bool:
    """Japanese, as MikuMikuDance writes it: whole words of characters that start with bytes others avoid."""
    try:
        words = re.findall(r"[^\x00-\x7f]+", data.decode("cp932"))
    except UnicodeDecodeError:
        return False
    starts = [letter.encode("cp932", "replace")[0] for letter in set("".join(words))]
    return max(map(len, words), default=0) > 1 and all(0x81 <= start <= 0x98 for start in starts)

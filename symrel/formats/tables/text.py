"""A file's text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from symrel.bounds import limit, past
from symrel.errors import SymrelError, placed, suggestion, warn
from symrel.model.origin import Origin

_MARKS = {  # UTF-32's marks begin like UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet, a document or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF": "a PDF file",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "a compressed file",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad\u202a-\u202e\u2066-\u2069]")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_LINE_ENDS = re.compile("\r+\n|[\r\x85\u2028\u2029]")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x1f]")
# Greek or Cyrillic, read as Western text, gives words of accented letters alone. French has à.
_FOREIGN_WORD = re.compile(r"(?<![^\W\d_])(?!à\b)[À-ÖØ-öø-ÿ]+(?![^\W\d_])")
_REMARK = re.compile(r"(?:#|//|^\s*title\b).*")
_CHUNK = 1 << 20  # bytes: the most that is read past the limit


def read_text(path: str | Path) -> Origin:
    """The text has plain spaces, lines that end in a line feed, composed accents and no invisible marks."""
    name = str(path)
    text = _decoded(_content(Path(path)), name).rstrip("\x00\x1a")
    if "\r" in text or not text.isascii():
        text = _LINE_ENDS.sub("\n", _SPACES.sub(" ", _INVISIBLE.sub("", text)))
    if control := _CONTROLS.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise SymrelError(
            f"this is not plain text: it holds the control character U+{ord(control[0]):04X}.",
            mend="Save it as UTF-8 text.",
            place=f"{name}, line {line}",
        )
    return Origin(name, unicodedata.normalize("NFC", text))


def _content(path: Path) -> bytes:
    """Read in chunks, since a pipe does not tell its size."""
    data = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            while max(size, len(data)) <= limit("bytes") and (chunk := file.read(_CHUNK)):
                data += chunk
    except FileNotFoundError:
        near = suggestion(path.name, sorted(p.name for p in path.parent.glob("*.*")))
        raise SymrelError(
            "there is no such file.", mend=near if near.startswith("Did") else "", place=str(path)
        ) from None
    except IsADirectoryError:
        raise SymrelError("this is a folder.", mend="Give a file in it.", place=str(path)) from None
    except OSError as error:
        raise SymrelError(f"cannot be read: {error.strerror}.", place=str(path)) from None
    if max(size, len(data)) > limit("bytes"):
        raise placed(past("bytes", "this file has too many bytes."), str(path))
    return bytes(data)


def _decoded(data: bytes, name: str) -> str:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise SymrelError(
                f"this is {what}, not plain text.", mend="Save it as UTF-8 text or CSV.", place=name
            )
    encoding = _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise SymrelError(
                f"this {encoding.upper()} text is damaged at byte {error.start}.",
                mend="Save it as UTF-8.",
                place=name,
            ) from None
        line = data.count(b"\n", 0, error.start) + 1
    if _has_utf8_line(data):
        raise SymrelError(
            "this line is not UTF-8, though others are.", mend="Type it again.", place=f"{name}, line {line}"
        )
    return _western(data, name, line)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or else by the zero byte beside each ASCII letter."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4000].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 <= len(start):
        return None
    if min(even, odd) * 8 > len(start):
        return "utf-32-le" if odd > even else "utf-32-be"
    return "utf-16-le" if odd > even else "utf-16-be"


def _has_utf8_line(data: bytes) -> bool:
    """Whether some whole line is UTF-8 beyond ASCII, which a code page hardly gives by chance."""
    return any(
        not line.isascii() and "\ufffd" not in line.decode("utf-8", "replace") for line in data.splitlines()
    )


def _western(data: bytes, name: str, first: int) -> str:
    """A file does not say which code page it is in. Windows-1252 is taken, unless that garbles a name."""
    text = data.decode("cp1252", "replace")
    for number, line in enumerate(_LINE_ENDS.sub("\n", text).split("\n"), 1):
        meant = "" if line.isascii() else _REMARK.sub("", line)
        if word := _FOREIGN_WORD.search(meant):
            raw = word[0][:20].encode("cp1252")
            greek, cyrillic = (raw.decode(page, "replace") for page in ("cp1253", "cp1251"))
            raise SymrelError(
                f"this is not UTF-8, and its code page cannot be told: "
                f"{word[0][:20]!r} in Windows-1252 is {greek!r} in Greek and {cyrillic!r} in "
                "Cyrillic.",
                mend="Save the file as UTF-8.",
                place=f"{name}, line {number}",
            )
        if "\ufffd" in meant:
            raise SymrelError(
                "this is not UTF-8 or Windows-1252.", mend="Save it as UTF-8.", place=f"{name}, line {number}"
            )
    warn(f"{name}, line {first}: this is not UTF-8, so it is read as Windows-1252. Save it as UTF-8.")
    return text

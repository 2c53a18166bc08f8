"""Writes a file all at once, so that a failure leaves the old one whole."""

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from symrel import progress
from symrel.errors import SymrelError, listing

_LONGEST_STEM = 50  # characters, of up to four bytes. A name may have 255 bytes


def unknown_suffix(path: Path, suffixes: Iterable[str]) -> SymrelError:
    """The error for a path whose suffix is none of `suffixes`."""
    return SymrelError(
        "the suffix says what to write.", f"Use one of {listing(suffixes, 30)}.", place=str(path)
    )


@progress.tidying()
def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside the file, and then rename, which the system does in one step."""
    data = content.encode() if isinstance(content, str) else content
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if target.exists() and not target.is_file() and not target.is_dir():  # a pipe or a device
            target.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except FileNotFoundError:
        raise SymrelError(
            f"there is no folder {path.parent}.", "Make it, or give another path.", place=str(path)
        ) from None
    except OSError as error:
        raise SymrelError(
            f"cannot be written: {error.strerror}.", "Give another path.", place=str(path)
        ) from None


def companion_name(path: Path, content: bytes, suffix: str) -> str:
    """A name for a file that goes beside `path`. It has a digest of the content, so it is no other file's."""
    return f"{path.stem[:_LONGEST_STEM]}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"


@progress.tidying()
def write_with_companions(path: Path, content: str, companions: Mapping[str, bytes]) -> None:
    """Write a page and the files that it shows, which `companion_name` named. A failure leaves all as it was.

    Those that only the old page showed are then removed, unless they have been edited.
    """
    old: set[str] = set()
    with suppress(OSError):
        page = path.read_text("utf-8", "replace") if path.is_file() else ""
        old = set(map(unquote, re.findall(r"\]\(([^/()\s]+)\)", page)))
    written = []
    try:
        for name, data in companions.items():
            if not os.path.lexists(target := path.with_name(name)):
                written.append(target)
                write_whole(target, data)
        write_whole(path, content)
    except BaseException as error:
        for target in written:
            with suppress(OSError):
                target.unlink()
        if isinstance(error, SymrelError):  # the user knows only the page's name
            raise SymrelError(error.cause, error.mend, place=str(path)) from None
        raise
    for name in old - companions.keys():
        with suppress(OSError, ValueError):
            stale = path.with_name(name)
            if stale.is_file() and name == companion_name(path, stale.read_bytes(), stale.suffix):
                stale.unlink()

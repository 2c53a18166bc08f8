"""Long work reports how far it is. The command line listens; the library alone stays silent."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]

listeners: list[Listener] = []
guards: list[Callable[[], AbstractContextManager[None]]] = []
_SECONDS_BETWEEN_REPORTS = 0.1  # as often as an eye can follow, and seldom enough to cost nothing


def report(stage: str, done: int = 0, total: int = 0) -> None:
    """Say what is being worked on. A total of 0 means that it is not known."""
    for listener in listeners:
        listener(stage, done, total)


@contextmanager
def tidying() -> Iterator[None]:
    """Work with a draft or a program of its own. Whoever stops it must raise an exception, so that it tidies up."""
    with ExitStack() as stack:
        for guard in guards:
            stack.enter_context(guard())
        yield


def track(items: Iterable[T], stage: str, total: int) -> Iterable[T]:
    """`items`, with a report now and then as they are taken."""
    return _tracked(items, stage, total) if listeners else items


def _tracked(items: Iterable[T], stage: str, total: int) -> Iterator[T]:
    due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
    for done, item in enumerate(items):
        if time.monotonic() > due:
            report(stage, done, total)
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
        yield item

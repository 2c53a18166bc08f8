"""Runs a command in a child process, to show its progress and to stop it.

A long FLINT operation holds Python's lock and ignores signals, so only another process can do either.
SIGTERM ends the child at once, except where it has a draft or a program of its own: there it tidies up first.
"""

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from symrel import progress

_QUIET_SECONDS = 2  # quicker work needs no sign of life, and a bar would only flicker
_SECONDS_BETWEEN_LINES = 10  # when standard error is a log, which more lines would swamp
_SECONDS_TO_TIDY = 5  # removing a draft takes far less, even on a busy machine
_BAR = 24  # characters, which leaves room for the stage in 80 columns
_ERASE = "\r\033[K"
_STOPS = (signal.SIGINT, signal.SIGTERM)
_pipe: list[int] = []  # to the supervisor, in a child


def set_timeout(seconds: float) -> None:
    """Stop the command after this long."""
    if _pipe:
        _send("timeout", seconds)
    elif not hasattr(os, "fork"):
        timer = threading.Timer(seconds, lambda: os._exit(_timed_out(seconds)))
        timer.daemon = True
        timer.start()


def make_room() -> None:
    """Take the progress line away, because output follows."""
    if _pipe:
        _send("", 0, 0)
        if sys.stderr.isatty():
            sys.stderr.write(_ERASE)
            sys.stderr.flush()


def supervise(work: Callable[[], int]) -> int:
    """The exit status of `work`."""
    if not hasattr(os, "fork"):
        return work()
    (news, reports), (lifeline, held) = os.pipe(), os.pipe()
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)  # until each process has its handlers
    child = os.fork()
    if not child:
        os.close(news)
        os.close(held)
        _serve(work, reports, lifeline)
    os.close(reports)
    display = _Display()
    try:
        for stop in _STOPS:
            signal.signal(stop, _interrupt)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        status = display.follow(news)
    except KeyboardInterrupt:
        with suppress(OSError):  # Ctrl-C also ends a program that reads standard error
            display.erase()
            print("symrel: stopped.", file=sys.stderr)
        status = 130
    _ignore_stops()
    if status is not None:
        _stop(child, news)
    ended = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status is None and ended < 0:
        print(
            "error: the work was killed, probably for want of memory. Give more values with --set.",
            file=sys.stderr,
        )
        return 2
    return ended if status is None else status


def _stop(child: int, news: int) -> None:
    """Its end of the pipe closes when it has gone."""
    os.kill(child, signal.SIGTERM)
    deadline = time.monotonic() + _SECONDS_TO_TIDY
    while select.select([news], [], [], max(deadline - time.monotonic(), 0))[0] and os.read(news, 65536):
        pass
    os.kill(child, signal.SIGKILL)


@contextmanager
def _tidying() -> Iterator[None]:
    """In the child, SIGTERM raises an exception inside this block, and takes effect after it."""

    def unwind(*_: object) -> None:
        _ignore_stops()
        raise SystemExit(130)

    if signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:  # an outer block does so
        yield
        return
    try:
        signal.signal(signal.SIGTERM, unwind)
        yield
    finally:
        if signal.signal(signal.SIGTERM, signal.SIG_DFL) is signal.SIG_IGN:
            os._exit(130)


def _interrupt(*_: object) -> None:
    _ignore_stops()  # a second one, as `timeout` sends, has nothing left to stop
    raise KeyboardInterrupt


def _ignore_stops() -> None:
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_IGN)


def _serve(work: Callable[[], int], reports: int, lifeline: int) -> None:
    def die_with_supervisor() -> None:
        os.read(lifeline, 1)
        signal.pthread_kill(worker, signal.SIGTERM)

    worker = threading.get_ident()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    threading.Thread(target=die_with_supervisor, daemon=True).start()
    _pipe.append(reports)
    progress.listeners.append(_send)
    progress.guards.append(_tidying)
    status = 70
    try:
        status = work()
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)  # freeing a large formula node by node would take seconds


def _send(*fields: object) -> None:
    os.write(_pipe[0], ("\t".join(" ".join(str(field).split()) for field in fields) + "\n").encode())


def _timed_out(seconds: float) -> int:
    print(
        f"error: stopped after {seconds:g} s. Raise --timeout, or give more values with --set.",
        file=sys.stderr,
    )
    return 2


class _Display:
    def __init__(self) -> None:
        self.started, self.limit = time.monotonic(), float("inf")
        self.stage, self.done, self.total = "Working", 0, 0
        self.due, self.drawn = float(_QUIET_SECONDS), False

    def follow(self, news: int) -> int | None:
        """Show the child's reports until it ends. Gives an exit status if it must be stopped."""
        unread = b""
        while True:
            if select.select([news], [], [], 0.1)[0]:
                if not (more := os.read(news, 65536)):
                    self.erase()
                    return None
                *lines, unread = (unread + more).split(b"\n")
                for stage, *numbers in (line.decode().split("\t") for line in lines):
                    if len(numbers) == 1:
                        self.limit = float(numbers[0])
                    else:
                        self.stage, self.done, self.total = stage, int(numbers[0]), int(numbers[1])
                        self.drawn &= bool(stage)
            elapsed = time.monotonic() - self.started
            if elapsed > self.limit:
                self.erase()
                return _timed_out(self.limit)
            if self.stage and elapsed > self.due:
                self._draw(elapsed)

    def _draw(self, elapsed: float) -> None:
        filled = _BAR * self.done // max(self.total, 1)
        if self.total:
            bar = f" [{'#' * filled}{'-' * (_BAR - filled)}] {self.done:,}/{self.total:,}"
        else:
            bar = f": {self.done:,} so far," if self.done else "..."
        line = f"{self.stage}{bar} {elapsed:.0f} s"
        self.drawn = sys.stderr.isatty()
        if self.drawn:  # a line that wraps could not be erased
            line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]
        sys.stderr.write(_ERASE + line if self.drawn else line + "\n")
        sys.stderr.flush()
        self.due = elapsed + (0.2 if self.drawn else _SECONDS_BETWEEN_LINES)

    def erase(self) -> None:
        if self.drawn:
            sys.stderr.write(_ERASE)
            self.drawn = False

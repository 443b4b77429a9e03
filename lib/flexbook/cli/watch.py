"""Show that a long job is alive, and end it at once on Ctrl-C."""

import logging
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from flexbook.io.progress import log

QUIET_SECONDS, LOG_EVERY_SECONDS = 3, 5
INTERRUPTED = 130


class _Latest(logging.Handler):
    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


@contextmanager
def watched(job: str, parting: str = "") -> Iterator[None]:
    """Python handles a signal only between its own steps, and one call to a solver can take minutes.

    So a thread waits on the socket that the signal wakes, and ends the process from there.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, waker = socket.socketpair()
    waker.setblocking(False)
    latest, level, stream, started = _Latest(), log.level, sys.stderr, time.monotonic()
    erase = "\r\x1b[K" * stream.isatty()

    def watch() -> None:
        wait: float = QUIET_SECONDS
        while True:
            if not select.select([listener], [], [], wait)[0]:
                line = f"{job}, {time.monotonic() - started:.0f} s" + f": {latest.text}" * bool(latest.text)
                print(erase + line, end="" if erase else "\n", file=stream, flush=True)
                wait = 1 if erase else LOG_EVERY_SECONDS
            elif (message := listener.recv(1)[0]) == 0:
                print(erase, end="", file=stream, flush=True)
                return
            elif message == signal.SIGINT:
                print(f"{erase}interrupted{parting}", file=stream, flush=True)
                os._exit(INTERRUPTED)

    handler, wakeup = signal.signal(signal.SIGINT, lambda *_: None), signal.set_wakeup_fd(waker.fileno())
    log.addHandler(latest)
    log.setLevel(logging.INFO)
    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        signal.set_wakeup_fd(wakeup)
        waker.send(b"\0")
        thread.join()
        log.removeHandler(latest)
        log.setLevel(level)
        listener.close()
        waker.close()

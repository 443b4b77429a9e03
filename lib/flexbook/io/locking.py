"""One writer to a folder at a time."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from flexbook.errors import InputError
from flexbook.io.writing import PARTIAL, explained

LOCK = ".flexbook-lock"


@dataclass(frozen=True)
class Claim:
    file: Path
    identity: tuple[int, int] | None

    @property
    def held(self) -> bool:
        """False once the folder has been deleted or moved, even if another has taken its name."""
        return _identity(self.file) == self.identity


@contextmanager
def locked(folder: Path, wait_seconds: float = 0) -> Iterator[Claim]:
    """Make the folder, hold it, and clear what a killed writer left. The lock ends with its process."""
    lock = FileLock(folder / LOCK, thread_local=False)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=wait_seconds)
        except Timeout:
            cause = "is in use by another run; wait for that to end, or choose another folder"
            raise InputError(cause, file=folder) from None
    claim = Claim(folder / LOCK, _identity(folder / LOCK))
    try:
        clear_partial(folder)
        yield claim
    finally:
        if claim.held:
            with suppress(OSError):  # Windows removes it only on release
                claim.file.unlink()
        lock.release()


def clear_partial(folder: Path) -> None:
    for left in folder.glob(f"{PARTIAL}*"):
        shutil.rmtree(left, ignore_errors=True)


def _identity(file: Path) -> tuple[int, int] | None:
    """No other file can have this while ours is open."""
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino

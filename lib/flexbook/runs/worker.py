"""A process that runs one job at a time.

The standard library's pools fail every job when one process dies, outlive a killed caller, and import the
caller's script again. With loky, too, one death fails every running job. This one is replaced when it dies,
and ends when its caller's pipe closes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexbook.runs.job import Job, Record

ATTEMPTS = 2  # a process may have been killed from outside, through no fault of its job
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen | None = None
        self._closed = False

    def run(self, job: "Job") -> "Record":
        code = None
        for _ in range(ATTEMPTS):
            if self._closed:
                break
            process = self._process = self._process or _start()
            assert process.stdin is not None and process.stdout is not None
            try:
                pickle.dump(pickle.dumps(job), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                code = self._stop()
        return {
            "status": "crashed",
            "reason": f"its process died, with status {code}; it may have run out of memory",
        }

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        return process.wait()


def _start() -> subprocess.Popen:
    paths = [str(Path(__file__).resolve().parents[2]), *filter(None, sys.path)]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "flexbook.runs.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(dict.fromkeys(paths[1:] + paths[:1]))},
        start_new_session=True,  # Ctrl-C is for the caller to handle
    )


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading a library waits for any read of standard input to end (numpy issue 24290).
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a solver prints must stay out of the replies
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                jobs.put(pickle.load(requests))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(pickle.loads(jobs.get()).run(), replies)
            replies.flush()
    os._exit(0)


if __name__ == "__main__":
    serve()

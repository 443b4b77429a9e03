"""Where jobs run. A pool takes jobs only as it has room, and gives each record as it ends."""

import logging
import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from flexbook.errors import FlexbookError, InputError
from flexbook.runs.job import CRASHED, Job, Record
from flexbook.runs.worker import Worker

Pool = Callable[[Iterator[Job]], Iterator[tuple[str, Record]]]
CONNECT_SECONDS, WORKER_SECONDS = 4, 20
_own = threading.local()


@contextmanager
def open_pool(workers: int | None, scheduler: str | None) -> Iterator[Pool]:
    """No workers means this process; left out, there is one for each core."""
    if workers is not None and (not isinstance(workers, int) or workers < 0):
        raise InputError(f"must be a whole number from 0 up, not {workers!r}", "workers")
    if scheduler is not None and workers is not None:
        raise InputError("cannot be given beside a scheduler, whose cluster has its own", "workers")
    if scheduler is not None:
        with _cluster(scheduler) as pool:
            yield pool
    elif workers == 0:
        yield lambda jobs: ((job.name, job.run()) for job in jobs)
    else:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with _processes(workers or cores or 1) as pool:
            yield pool


def _as_they_end(
    jobs: Iterator[Job], submit: Callable[[Job], Any], room: Callable[[], int]
) -> Iterator[tuple[str, Any]]:
    """Each job's name and future. Only `room()` are held at once, so memory stays flat."""
    ended: queue.SimpleQueue = queue.SimpleQueue()
    running: dict[str, Any] = {}
    while True:
        while len(running) < room() and (job := next(jobs, None)) is not None:
            running[job.name] = future = submit(job)
            future.add_done_callback(lambda _, name=job.name: ended.put(name))
        if not running:
            return
        name = ended.get()
        yield name, running.pop(name)


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    workers = [Worker() for _ in range(count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Record:
        worker = idle.get()
        try:
            return worker.run(job)
        finally:
            idle.put(worker)

    def pool(jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        for name, future in _as_they_end(jobs, lambda job: threads.submit(run, job), lambda: 2 * count):
            yield name, future.result()

    with ThreadPoolExecutor(count) as threads:
        try:
            yield pool
        finally:
            for worker in workers:
                worker.close()


def _on_a_dask_thread(job: Job) -> Record:
    """In a process of its own, since solvers are not safe to share and a crash should cost only one job."""
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    return _own.worker.run(job)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'needs Dask, which is not installed; run `pip install "dask[distributed]"`', "scheduler"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its failures are reported below
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        cause = f"no Dask scheduler answers at {address}; give the address that `dask scheduler` prints"
        raise InputError(cause, "scheduler") from None
    lost = FlexbookError(
        f"the scheduler at {address} was lost; what had ended is stored, so run this again to go on"
    )

    def pool(jobs: Iterator[Job]) -> Iterator[tuple[str, Record]]:
        def submit(job: Job) -> Any:
            return client.submit(_on_a_dask_thread, job, pure=False)

        def room() -> int:
            if client.status != "running":
                raise lost
            return 2 * max(1, sum(client.nthreads().values()))

        try:
            for name, future in _as_they_end(jobs, submit, room):
                try:
                    yield name, future.result()
                except KilledWorker:
                    yield name, {"status": CRASHED, "reason": "every Dask worker that took it died"}
        except (CancelledError, OSError):
            raise lost from None

    with client:
        _require_workers(client, address)
        yield pool


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"has no workers; start some with `dask worker {address}`", "scheduler") from None
    for worker, found in client.run(version, "flexbook", on_error="return").items():
        if found != version("flexbook"):
            has = f"flexbook {found}" if isinstance(found, str) else "no flexbook"
            raise InputError(f"its worker {worker} has {has}, but this is {version('flexbook')}", "scheduler")

"""Who runs the batches: this process, or processes on this machine."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import Any, Protocol

from ...sim import workers
from .batches import Backlog, Batch, Report, check_sendable, run_batch

Reports = Iterator[tuple[Batch, Report]]
DIED = "its worker process died, perhaps for want of memory"


class Crew(Protocol):
    def work(self, backlog: Backlog, tell: workers.Tell | None) -> Reports:
        """Empty the backlog. The caller settles each report before it asks for the next."""

    def close(self) -> None: ...


class _WorthWorkers(BaseException):
    """Not an `Exception`, or it would count as the replication's failure."""


class LocalCrew:
    """With `size` None, short work stays in this process and longer work takes every core."""

    def __init__(self, size: int | None) -> None:
        self._size = size
        self._pool: Any = None
        self._pool_size = 0

    def work(self, backlog: Backlog, tell: workers.Tell | None) -> Reports:
        if self._size is None:
            yield from self._while_short(backlog, tell)
        while backlog.waiting:
            if self._size == 1:
                batch = backlog.take(1)
                yield batch, run_batch(batch, tell if len(batch.numbers) == 1 else None)
            else:
                yield from self._in_processes(backlog)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=True)
            self._pool = None

    def _while_short(self, backlog: Backlog, tell: workers.Tell | None) -> Reports:
        began, total = time.monotonic(), backlog.waiting

        def watch(share: float) -> None:
            spent, done = (
                time.monotonic() - began,
                total - backlog.waiting - len(batch.numbers) + share,
            )
            is_long = spent * (total - done) > workers.SECONDS_WORTH_WORKERS * done
            if (
                self._size is None
                and backlog.waiting
                and is_long
                and spent > workers.SECONDS_FOR_A_TRIAL
            ):
                self._size = workers.cores()
                if self._size > 1:
                    raise _WorthWorkers
            if tell:
                tell(share)

        while backlog.waiting and self._size is None:
            batch = backlog.take(1)
            try:
                yield batch, run_batch(batch, watch)
            except _WorthWorkers:
                yield batch, Report()

    def _in_processes(self, backlog: Backlog) -> Reports:
        """Until the backlog is empty or a worker dies."""
        assert self._size
        size = min(self._size, backlog.waiting)
        if size > self._pool_size:
            self.close()
        running: dict[Future[Report], Batch] = {}
        lost: list[Batch] = []
        while running or (backlog.waiting and not lost):
            while backlog.waiting and not lost and len(running) < 2 * self._size:
                batch = backlog.take(self._size)
                running[self._submit(batch, size)] = batch
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                batch = running.pop(future)
                if (report := _report_of(future)) is None:
                    lost.append(batch)
                else:
                    yield batch, report
        if lost:
            yield from self._one_by_one(lost)

    def _one_by_one(self, lost: list[Batch]) -> Reports:
        """One death ends the whole pool, so only a replication that dies alone is to blame."""
        self.close()
        for batch in lost:
            for number in batch.numbers:
                alone = replace(batch, numbers=(number,))
                if (report := _report_of(self._submit(alone, 1))) is None:
                    self.close()
                yield alone, report or Report(failures={number: DIED})
        self.close()

    def _submit(self, batch: Batch, size: int) -> Future[Report]:
        from loky import BrokenProcessPool

        check_sendable(batch)
        if self._pool is None:
            self._pool, self._pool_size = workers.new_pool(size), size
        try:
            with workers.deaf_children():
                return self._pool.submit(run_batch, batch)
        except BrokenProcessPool as error:
            broken: Future[Report] = Future()
            broken.set_exception(error)
            return broken


def _report_of(future: Future[Report]) -> Report | None:
    from loky import BrokenProcessPool

    try:
        return future.result()
    except BrokenProcessPool:
        return None


def crew_for(size: int | None, scheduler: str | None) -> Crew:
    if scheduler is None:
        return LocalCrew(size)
    from .cluster import ClusterCrew

    return ClusterCrew(scheduler)

"""Run batches on a dask.distributed cluster."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import queue
import re
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from ...models import InputError, TeamsimError
from ...models.errors import warn
from ...sim.workers import Tell
from .batches import Backlog, Batch, Report, check_sendable, run_batch
from .crews import DIED, Reports

SECONDS_TO_CONNECT = 5
SECONDS_BETWEEN_COUNTS = 2
BATCHES_PER_THREAD = 3


class ClusterCrew:
    """Raises `TeamsimError` if the scheduler cannot be reached, at first or later."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'this needs Dask. Install the extra "cluster", like pip install ".[cluster]".',
                place="--scheduler",
            ) from None
        if not re.search(r":\d{1,5}/?$", address):
            raise _unreadable(address)
        self._address, self._has_warned = address, False
        try:
            with _quiet():
                _knock(address)
                self._client = Client(address, set_as_default=False)
        except (ValueError, TypeError):
            raise _unreadable(address) from None
        except OSError:
            raise TeamsimError(
                f"no Dask scheduler answered at {address} within {SECONDS_TO_CONNECT} seconds. "
                'Check the address, or start one with "dask scheduler".'
            ) from None

    def work(self, backlog: Backlog, tell: Tell | None) -> Reports:
        try:
            with _quiet():
                self._check_installed()
                yield from self._work(backlog)
        except Exception as error:
            # A client that has lost its scheduler fails in whatever way the call in hand does.
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def close(self) -> None:
        with _quiet(), contextlib.suppress(OSError):
            self._client.close(timeout=SECONDS_TO_CONNECT)

    def _work(self, backlog: Backlog) -> Reports:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, Batch] = {}
        slots, counted = 1, -float("inf")

        def submit(batch: Batch) -> None:
            check_sendable(batch)
            future = self._client.submit(run_batch, batch, pure=False)
            running[future] = batch
            future.add_done_callback(finished.put)

        while running or backlog.waiting:
            if self._client.status != "running":
                raise self._lost()
            # Workers come and go, so they are counted again and again.
            if time.monotonic() - counted > SECONDS_BETWEEN_COUNTS:
                slots, counted = self._threads(), time.monotonic()
            while backlog.waiting and len(running) < BATCHES_PER_THREAD * slots:
                submit(backlog.take(slots))
            done = _drain(finished)
            sound = [future for future in done if future.status == "finished"]
            # Together, since one round trip for each would hold a large cluster back.
            for future, report in zip(sound, self._client.gather(sound), strict=True):
                yield running.pop(future), report
            for future in (future for future in done if future in running):
                batch = running.pop(future)
                if (report := self._report_of(future)) is not None:
                    yield batch, report
                elif len(batch.numbers) == 1:
                    yield batch, Report(failures={batch.numbers[0]: DIED})
                else:
                    for number in batch.numbers:
                        submit(replace(batch, numbers=(number,)))

    def _report_of(self, future: Any) -> Report | None:
        """None if it killed each worker that Dask tried it on."""
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return None
        except ImportError as error:
            raise TeamsimError(f"a Dask worker lacks code ({error}). Install it there.") from None

    def _threads(self) -> int:
        threads = sum(self._client.nthreads().values())
        if not threads and not self._has_warned:
            self._has_warned = True
            warn(f'waiting for workers. Start some with "dask worker {self._address}".')
        return max(1, threads)

    def _check_installed(self) -> None:
        client, ours = self._client, version("teamsim")
        found = client.run(version, "teamsim", on_error="return")
        try:
            found["the scheduler"] = client.run_on_scheduler(version, "teamsim")
        except ImportError as error:
            found["the scheduler"] = error
        for where, theirs in found.items():
            # Any other error is of a worker that has just gone.
            if isinstance(theirs, str | ImportError) and theirs != ours:
                has = f"teamsim {theirs}" if isinstance(theirs, str) else "no teamsim"
                raise TeamsimError(f"{where} has {has}. Install teamsim {ours} there.")

    def _lost(self) -> TeamsimError:
        return TeamsimError(
            f"the Dask scheduler at {self._address} has gone. Finished replications in a folder "
            "are kept, so start it and run the same command again."
        )


def _knock(address: str) -> None:
    """A client waits for ever on a port that accepts and says nothing, so try it first."""
    from distributed import Security
    from distributed.comm import connect

    async def greet() -> None:
        async with asyncio.timeout(SECONDS_TO_CONNECT):
            (await connect(address, **Security().get_connection_args("client"))).abort()

    # In a thread, since a notebook has an event loop running already.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, greet()).result()


def _drain(finished: queue.SimpleQueue[Any]) -> list[Any]:
    done = []
    with contextlib.suppress(queue.Empty):
        done.append(finished.get(timeout=0.5))
        while True:
            done.append(finished.get_nowait())
    return done


def _unreadable(address: str) -> InputError:
    problem = f'cannot read "{address}". Write an address like tcp://127.0.0.1:8786.'
    return InputError(problem, place="--scheduler")


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each fault that is also raised, and reported in a line."""
    with contextlib.ExitStack() as restoring:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            restoring.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield

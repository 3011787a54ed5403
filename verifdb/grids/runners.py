"""Where the work runs: in local threads, or on the workers of a Dask cluster."""

from __future__ import annotations

import os
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from verifdb.errors import VerifdbError, require
from verifdb.version import __version__

T = TypeVar("T")

# How long a scheduler may take to answer, and a cluster may be without a worker.
CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60


class Runner(ABC):
    """Runs pure functions, a few more at a time than there are cores to keep them all busy."""

    _threads: int

    @property
    def capacity(self) -> int:
        """How many tasks are worth having under way."""
        return 4 * max(1, self._threads)

    @abstractmethod
    def submit(self, function: Callable[..., T], *arguments: object) -> Callable[[], T]:
        """Start a task, and give the function that waits for its result."""

    @abstractmethod
    def close(self) -> None:
        """Drop what has not started, and let go of threads and connections."""

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """The results in order."""
        waiting: deque[Callable[[], T]] = deque()
        for arguments in tasks:
            waiting.append(self.submit(function, *arguments))
            if len(waiting) >= self.capacity:
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()


class LocalRunner(Runner):
    """Threads: NumPy and ecCodes release the GIL, and a script needs no `__main__` guard."""

    def __init__(self, workers: int | None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        self._threads = workers or usable or os.cpu_count() or 1
        self._pool = ThreadPoolExecutor(self._threads, "verifdb-grid")

    def submit(self, function: Callable[..., T], *arguments: object) -> Callable[[], T]:
        return self._pool.submit(function, *arguments).result

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class ClusterRunner(Runner):
    """A `dask.distributed` cluster, which gives a lost worker's tasks to another."""

    def __init__(self, address: str) -> None:
        dask = require("distributed", extra="grid", purpose="--scheduler")
        self._address, self._failure = address, ""
        try:
            self._client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise VerifdbError(
                f"No Dask scheduler answers at '{address}' ({error}). "
                "Start one with `dask scheduler`, or leave out --scheduler."
            ) from None
        self._threads, self._last_worked = 0, time.monotonic()
        try:
            while not self._count_threads():
                time.sleep(0.2)
        except BaseException:
            self.close()
            raise

    def submit(self, function: Callable[..., T], *arguments: object) -> Callable[[], T]:
        # In one object, or Dask would search the arguments for keys and collections of its own.
        task = _Task(__version__, function, arguments)
        future = self._on_cluster(lambda: self._client.submit(task.run, pure=False))

        def wait() -> T:
            self._last_worked = time.monotonic()
            while not future.done():
                try:
                    self._on_cluster(lambda: future.exception(timeout=1), TimeoutError)
                except TimeoutError:
                    self._count_threads()
            result: T = self._on_cluster(future.result)
            return result

        return wait

    def close(self) -> None:
        self._client.close()

    def _count_threads(self) -> int:
        """Ask how large the cluster is now. Dask itself would wait for a worker for ever."""
        self._threads = sum(self._on_cluster(self._client.nthreads).values())
        if self._threads:
            self._last_worked = time.monotonic()
        elif time.monotonic() - self._last_worked > WORKERLESS_SECONDS:
            self._failure = (
                f"The cluster at '{self._address}' has had no worker for {WORKERLESS_SECONDS} s. "
                f"Start one with `dask worker {self._address}`."
            )
            raise VerifdbError(self._failure)
        return self._threads

    def _on_cluster(self, call: Callable[[], Any], *expected: type[Exception]) -> Any:
        if self._failure:
            raise VerifdbError(self._failure)
        try:
            return call()
        except Exception as error:
            if isinstance(error, (VerifdbError, *expected)):
                raise
            message = (
                f"The cluster at '{self._address}' failed ({type(error).__name__}: {error}). "
                f"The scheduler and each worker need verifdb {__version__} with the 'grid' "
                "extra, and enough memory."
            )
            if self._client.status != "running":
                self._failure = message
            raise VerifdbError(message) from None


class _Task:
    def __init__(self, version: str, function: Callable[..., Any], arguments: tuple[Any, ...]):
        self.version, self.function, self.arguments = version, function, arguments

    def run(self) -> Any:
        if self.version != __version__:
            raise VerifdbError(
                f"A worker has verifdb {__version__}, and this machine has {self.version}. "
                "Install the same version on both."
            )
        return self.function(*self.arguments)


def open_runner(scheduler: str | None, workers: int | None) -> Runner:
    """The cluster at an address, or else this machine."""
    return ClusterRunner(scheduler) if scheduler else LocalRunner(workers)

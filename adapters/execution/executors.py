"""The two places where work can go, behind one interface: local processes and a dask cluster."""

import signal
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any

from ..errors import InputError
from .task import CLEANUP_SECONDS, ONE_THREAD, start_local_worker

_CONNECT_SECONDS = 10
_MOST_IN_FLIGHT = 10_000


class Executor(ABC):
    """Runs functions elsewhere, at most `capacity` at a time."""

    capacity: int
    # Whether everything submitted is really running, and so worth waiting for after an error.
    starts_at_once: bool

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    @abstractmethod
    def abandon(self, futures: Collection[Future[Any]]) -> None:
        """Stop these runs; later ones may still be submitted."""

    @abstractmethod
    def close(self) -> None: ...


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    # Workers inherit the mask, so Ctrl-C cannot strike them with a traceback while they start.
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Processes(Executor):
    """Processes on this machine, started on first use. A script needs no `__main__` guard for them."""

    starts_at_once = True

    def __init__(self, count: int) -> None:
        self.capacity = count
        self._pool: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._pool is not None:
            try:
                return self._pool.submit(function, *arguments)
            except BrokenExecutor:
                self.abandon(())
        import loky

        context = loky.backend.get_context("loky")
        watched, self._lifeline = context.Pipe(duplex=False)
        self._pool = loky.ProcessPoolExecutor(
            self.capacity,
            context=context,
            initializer=start_local_worker,
            initargs=(watched,),
            env=ONE_THREAD,
        )
        with _interrupt_deferred():
            return self._pool.submit(function, *arguments)

    def abandon(self, futures: Collection[Future[Any]]) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            try:
                self._lifeline.close()
                wait(futures, CLEANUP_SECONDS)
            finally:
                pool.shutdown(kill_workers=True)

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown()
            self._lifeline.close()


class Cluster(Executor):
    """A running dask.distributed scheduler, which gives the runs of a lost worker to another."""

    starts_at_once = False

    def __init__(self, address: str, limit: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "a scheduler needs the optional extra: pip install 'relistruct[cluster]'"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {address!r}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self.capacity = limit or _MOST_IN_FLIGHT

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._client.status != "running":
            raise ConnectionError("the connection to the dask scheduler was lost")
        return self._executor.submit(function, *arguments)

    def abandon(self, futures: Collection[Future[Any]]) -> None:
        self._executor.shutdown(wait=False)
        self._executor = self._client.get_executor(pure=False)

    def close(self) -> None:
        self._client.close()

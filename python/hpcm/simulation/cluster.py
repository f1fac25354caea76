# SPDX-License-Identifier: GPL-3.0-or-later
"""A Dask cluster as workers. What can go wrong there gets one line."""

from __future__ import annotations

import contextlib
import logging
import pickle
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from .workers import Workers, run_batch

_ANSWER_SECONDS, _TRIAL_SECONDS = 10, 5


class _Sealed:
    """Runs a batch when it is unpickled.

    Dask unpickles a task in the scheduler, which would then need this module, and hangs where a
    worker cannot unpickle one. So the task is `pickle.loads`, and these bytes are its argument.
    """

    def __init__(self, *job: object) -> None:
        self._job = job

    def __reduce__(self) -> tuple[Any, ...]:
        return run_batch, self._job


@contextlib.contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback or prints a table for each failure that we report."""
    logger = logging.getLogger("distributed")
    levels = {each: each.level for each in (logger, logger.getChild("client"))}
    for each in levels:
        each.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Mismatched versions")
            warnings.filterwarnings("ignore", category=DeprecationWarning)
            yield
    finally:
        for each, level in levels.items():
            each.setLevel(level)


class _Cluster:
    def __init__(self, distributed: Any, address: str) -> None:
        self._address = address
        self._version = distributed.__version__
        self._client = distributed.Client.__new__(distributed.Client)
        try:
            self._client.__init__(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except BaseException as problem:
            self._client.status = "closed"  # Else its destructor waits for the scheduler.
            if not isinstance(problem, Exception):
                raise
            if isinstance(problem, OSError | ValueError):
                raise ConnectionError(
                    f"no Dask scheduler answers at {address}: {problem}"
                ) from None
            raise self._mismatch(f"it answers with {problem!r}") from None
        # The client's own loop complains of each wait that it gave up, whenever that is collected.
        self._client.loop.asyncio_loop.set_exception_handler(lambda _loop, _complaint: None)

    def _mismatch(self, cause: str) -> ConnectionError:
        return ConnectionError(
            f"the cluster at {self._address} cannot be used: {cause}. "
            f"This is Dask {self._version}; install the same version on all"
        )

    def _other_versions(self) -> set[str]:
        found = self._client.get_versions()
        nodes = found["scheduler"], *found["workers"].values()
        versions = {node["packages"]["distributed"].split("+")[0] for node in nodes}
        return versions - {self._version.split("+")[0]}

    def wait_until_usable(self) -> None:
        """Near versions often work together, so a trial task decides."""
        if not self._client.nthreads():
            needs = f"they need gr-hpcm and the same version of Dask, {self._version}"
            print(f"Waiting for workers to join {self._address} ({needs})", file=sys.stderr)
        while not self._client.nthreads():
            time.sleep(0.2)
        if others := self._other_versions():
            try:
                self._client.submit(int, pure=False).result(_TRIAL_SECONDS)
            except Exception:
                raise self._mismatch(f"it has Dask {' and '.join(sorted(others))}") from None

    def submit(self, *job: object) -> Any:
        import cloudpickle  # It comes with Dask, and can send a script's own channel function.

        return self._client.submit(pickle.loads, cloudpickle.dumps(_Sealed(*job)), pure=False)

    def threads(self) -> int:
        return max(int(sum(self._client.nthreads().values())), 1)

    def close(self) -> None:
        # A client that is still reconnecting logs a traceback, and not under Dask's name.
        disabled = logging.root.manager.disable
        logging.disable()
        try:
            self._client.close()
        finally:
            logging.disable(disabled)


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """Dask gives the batches of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise ValueError(
            "scheduler needs Dask: install python3-distributed (apt) or distributed (pip)"
        ) from None
    failures = CancelledError, distributed.comm.CommClosedError, distributed.KilledWorker
    with _quiet_dask(), contextlib.closing(_Cluster(distributed, address)) as cluster:
        try:
            cluster.wait_until_usable()
            yield Workers(cluster.submit, cluster.threads, 1.0)
        except ImportError as problem:
            raise RuntimeError(f"a worker lacks gr-hpcm ({problem}); install it on all") from None
        except failures as problem:
            raise ConnectionError(
                f"the cluster at {address} failed ({type(problem).__name__}); run again to resume"
            ) from None

"""Work sent to a Dask cluster."""

import asyncio
import logging
import pickle
import time
import warnings
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...data.errors import InputError
from ...data.terms import Progress
from .processes import Batch, Solved, WorkerDied, solve_batch
from .resume import code_version

CONNECT_SECONDS = 5
WORKER_SECONDS = 15  # to wait for a cluster's first worker
REPLACEMENT_SECONDS = 120  # to wait for another when the last has gone


class Cluster:
    """A Dask cluster. Problems and answers travel as messages, so it needs no shared disk."""

    def __init__(self, address: str, progress: Progress) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. In the folder that you installed parcelnet from, run: "
                'pip install ".[cluster]"'
            ) from None
        progress("Joining the cluster", 0, 1)
        self._address, self._killed = address, distributed.KilledWorker
        self._log = logging.getLogger("distributed")
        self._log_level = self._log.level
        self._log.setLevel(logging.CRITICAL + 1)  # it logs a traceback for what we report in words
        self._client: Any = None
        try:
            self._join(distributed)
        except BaseException:
            self.close()
            raise

    def _join(self, distributed: Any) -> None:
        try:
            if not self._address.strip():
                raise ValueError("an empty address would start a cluster of its own")
            self._require_same_dask(distributed)
            self._client = distributed.Client(
                self._address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f'No Dask scheduler answers at "{self._address}". Start one with `dask scheduler` '
                "and give the address that it prints, such as tcp://HOST:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._asked, self._seen = 0, 0.0, time.monotonic()
        while not self._count_threads(WORKER_SECONDS):
            time.sleep(0.2)

    def _require_same_dask(self, distributed: Any) -> None:
        """Asked without a client, which another release may fail in any way or keep waiting."""

        async def ask() -> Any:
            security = distributed.Security().get_connection_args("client")
            async with distributed.rpc(self._address, connection_args=security) as scheduler:
                return await scheduler.versions(packages=[])

        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs a loop
            answer = thread.submit(asyncio.run, asyncio.wait_for(ask(), CONNECT_SECONDS)).result()
        theirs, ours = answer["packages"]["distributed"], distributed.__version__
        if theirs != ours:
            raise InputError(
                f"The scheduler at {self._address} runs Dask version {theirs}, and this machine "
                f'has {ours}. They must match: run pip install "distributed=={theirs}" here, or '
                f'pip install "distributed=={ours}" on the cluster and restart it.'
            )

    def _count_threads(self, patience: float) -> int:
        try:
            self._threads = sum(self._client.nthreads().values())
        except Exception:
            raise self._gone() from None
        self._asked = time.monotonic()
        if self._threads:
            self._seen = self._asked
        elif self._asked - self._seen > patience:
            raise InputError(
                f"The Dask cluster at {self._address} has had no workers for {patience:g} s. Start "
                f"some with: dask worker {self._address} --nworkers auto --nthreads 1"
            )
        return self._threads

    def _gone(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self._address} stopped answering. Start it, then run again."
        )

    def is_ready(self, problems: int) -> bool:
        return True

    def start(self, problems: int) -> bool:
        return True

    def size(self) -> int:
        if time.monotonic() - self._asked > 1:
            self._count_threads(REPLACEMENT_SECONDS)
        return max(self._threads, 1)

    def submit(self, batch: Batch) -> Future[Solved]:
        message = pickle.dumps(_Errand(code_version(), pickle.dumps(batch)))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                future: Future[Solved] = self._executor.submit(pickle.loads, message)
            except Exception:
                raise self._gone() from None
        return future

    def result(self, future: Future[Solved]) -> Solved:
        try:
            return future.result()
        except self._killed:
            raise WorkerDied from None
        except (CancelledError, OSError):
            raise self._gone() from None
        except ImportError as error:
            raise InputError(
                f"A worker of the cluster at {self._address} cannot import what it needs "
                f"({error}). Install this release of parcelnet on every worker."
            ) from None

    def close(self) -> None:
        if self._client is not None:
            with suppress(OSError):
                self._client.close(timeout=CONNECT_SECONDS)
        self._log.setLevel(self._log_level)


@dataclass(frozen=True)
class _Errand:
    """Unpickling it solves the batch. The scheduler sees only bytes, and needs no parcelnet."""

    version: str
    batch: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _solve_sent, (self.version, self.batch)


def _solve_sent(version: str, batch: bytes) -> Solved:
    if version != code_version():
        raise InputError(
            "A worker of the cluster runs another release of parcelnet, OR-Tools or PyVRP, and "
            "would give other answers. Install the same releases there, and restart the workers."
        )
    return solve_batch(pickle.loads(batch))

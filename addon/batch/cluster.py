"""Runs requests on Dask distributed. The scheduler gives a lost worker's bakes to the others."""

import logging
import time
import uuid
from contextlib import suppress
from typing import Any

from ..core.errors import PosebakeError
from .processes import Message, run_request

CONNECT_SECONDS, WORKERLESS_SECONDS = 10, 120


class ClusterRunner:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            remedy = 'Run `pip install "posebake[cluster]"`, and use that `posebake` command.'
            raise PosebakeError("--scheduler needs Dask, which is not installed.", remedy) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults are told in one line
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            remedy = "Start `dask scheduler`, and give its address as tcp://HOST:PORT."
            raise PosebakeError(f"No scheduler answers at {address} ({error!s:.120}).", remedy) from None
        self._address = address
        self._futures: dict[int, Any] = {}
        self._checked = self._staffed = time.monotonic()

    def submit(self, number: int, request: Message) -> None:
        try:
            key = f"posebake-{uuid.uuid4().hex}"
            self._futures[number] = self._client.submit(run_request, request, key=key, priority=-number)
        except Exception as error:  # noqa: BLE001 (Dask has no common base for a closed connection)
            raise self._lost(error) from None

    def results(self) -> dict[int, Message]:
        results = {}
        for number in [number for number, future in self._futures.items() if future.status == "finished"]:
            # Its worker may have died since, taking the result along. Then it is baked again.
            with suppress(TimeoutError):
                results[number] = self._result(number)
        for number in [n for n, future in self._futures.items() if future.status in ("error", "cancelled")]:
            results[number] = self._result(number)
        for number in results:
            del self._futures[number]
        if not results and time.monotonic() - self._checked > 2:
            self._check_workers()
        return results

    def _result(self, number: int) -> Message:
        try:
            result: Message = self._futures[number].result(timeout=CONNECT_SECONDS)
        except Exception as error:  # noqa: BLE001 (whatever a worker raised)
            if self._futures[number].status in ("pending", "lost"):
                raise TimeoutError from None
            cause = f"The cluster did not finish the bake ({type(error).__name__}: {error!s:.200})."
            remedy = "Check that the scheduler runs and every worker has Posebake, and run the batch again."
            return {"error": str(PosebakeError(cause, remedy))}
        return result

    def _check_workers(self) -> None:
        self._checked = time.monotonic()
        try:
            if self._client.nthreads():
                self._staffed = self._checked
        except Exception as error:  # noqa: BLE001
            raise self._lost(error) from None
        if self._checked - self._staffed > WORKERLESS_SECONDS:
            cause = f"The scheduler at {self._address} has had no worker for {WORKERLESS_SECONDS} s."
            raise PosebakeError(cause, "Start `dask worker`, and run the batch again.")

    def _lost(self, error: Exception) -> PosebakeError:
        cause = f"The scheduler at {self._address} was lost ({type(error).__name__})."
        return PosebakeError(cause, "Start it, and run the batch again: what is finished is kept.")

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

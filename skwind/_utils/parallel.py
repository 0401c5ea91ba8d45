"""Threads: ours over blocks of rows, and those of the linear algebra libraries."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from threading import Lock

from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController

from skwind._utils.progress import progress


def for_blocks(
    work: Callable[[slice], object],
    n_rows: int,
    block_rows: int,
    n_jobs: int | None,
    description: str | None,
) -> None:
    """Call `work` on consecutive slices of `n_rows` rows; it writes its own results.

    The kernels release the GIL, so plain threads suffice. Unlike numba's own thread pools they
    are safe after a fork and inside other threads. Compiled code does not see Ctrl-C, so callers
    choose blocks that take a fraction of a second. Without a `description` no progress is shown.
    """
    blocks = [slice(i, min(i + block_rows, n_rows)) for i in range(0, n_rows, block_rows)]
    n_threads = min(effective_n_jobs(n_jobs), len(blocks))
    with progress(description, len(blocks)) as advance:
        if n_threads <= 1:
            for block in blocks:
                work(block)
                advance(1)
            return
        pool = ThreadPoolExecutor(n_threads)
        try:
            for _ in pool.map(work, blocks):
                advance(1)
        finally:
            pool.shutdown(cancel_futures=True)


def one_thread(user_api: str | None = None) -> AbstractContextManager[object]:
    """Hold "blas", "openmp" or both to one thread, for the whole process."""
    return _thread_pools(len(sys.modules)).limit(limits=1, user_api=user_api)


@lru_cache(1)
def _thread_pools(n_modules: int) -> ThreadpoolController:
    """Find the libraries' pools. That takes as long as a forecast, so only an import repeats it."""
    return ThreadpoolController()


class _BlasLimit:
    """The limit is process-wide, so the first thread to enter sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit.enter_context(one_thread("blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


one_blas_thread = _BlasLimit()

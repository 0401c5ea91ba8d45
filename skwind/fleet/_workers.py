"""Where sites run: through joblib, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from threading import RLock
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs

from skwind._utils.codes import Code
from skwind._utils.messages import one_line
from skwind._utils.outcome import Outcome, attempt
from skwind._utils.parallel import one_thread
from skwind._utils.warning import WindWarning

Work = Callable[..., Any]
Batch = dict[str, tuple[Any, ...]]

_PATIENCE = 30  # seconds to wait for a first worker
# Warning filters and thread limits belong to the process, so it works on one site at a time.
_ONE_SITE = RLock()


def isolated(work: Work, *arguments: Any) -> Outcome:
    """Do a site's work, and keep its error and all its warnings in a form that can be sent.

    On one BLAS thread, the result is the same on every kind of worker.
    """
    with _ONE_SITE, one_thread(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        value, error, found = attempt(work, *arguments)
    foreign = dict.fromkeys(WindWarning(one_line(w.message), Code.ESTIMATOR) for w in caught)
    return Outcome(value, error and ValueError(one_line(error)), (*found, *foreign))


class Workers(NamedTuple):
    """How many there are, and how to run a batch of sites on them, in any order."""

    size: int
    run: Callable[[Work, Batch], Iterator[tuple[str, Outcome]]]


@contextmanager
def workers(n_jobs: int | None, scheduler: Any) -> Iterator[Workers]:
    """Open the local pool, or the cluster at `scheduler`: an address or a Dask client."""
    if scheduler is None:
        yield Workers(effective_n_jobs(n_jobs), partial(_run_locally, n_jobs))
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            'A scheduler needs Dask, which is optional; run: pip install "dask[distributed]"'
        ) from error
    with ExitStack() as stack:
        try:
            client = scheduler
            if not isinstance(scheduler, Client):
                client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
            client.wait_for_workers(1, timeout=_PATIENCE)
        except (OSError, ValueError) as error:
            raise OSError(
                f"No Dask cluster with a worker answered at {scheduler} ({one_line(error)}); "
                "check the address, and start `dask scheduler` and `dask worker`."
            ) from error
        yield Workers(len(client.nthreads()), partial(_run_on_cluster, client))


def _named_attempt(name: str, work: Work, arguments: tuple[Any, ...]) -> tuple[str, Outcome]:
    return name, isolated(work, *arguments)


def _run_locally(n_jobs: int | None, work: Work, batch: Batch) -> Iterator[tuple[str, Outcome]]:
    left = dict(batch)
    try:
        parallel = Parallel(n_jobs, return_as="generator", batch_size=1)
        for name, outcome in parallel(
            delayed(_named_attempt)(k, work, v) for k, v in batch.items()
        ):
            del left[name]
            yield name, outcome
    except BrokenExecutor:
        # A dying process takes the pool with it. One site at a time shows which is to blame.
        for name, arguments in left.items():
            if len(batch) == 1:
                died = ValueError("Its worker process died, perhaps for lack of memory.")
                yield name, Outcome(error=died)
            else:
                yield from _run_locally(n_jobs, work, {name: arguments})


def _run_on_cluster(client: Any, work: Work, batch: Batch) -> Iterator[tuple[str, Outcome]]:
    from distributed import as_completed

    # The data travel inside the task, so the scheduler can repeat it if a worker is lost.
    names = {
        client.submit(partial(isolated, work, *arguments), pure=False): name
        for name, arguments in batch.items()
    }
    for task in as_completed(names, loop=client.loop):
        try:
            outcome = task.result()
        except Exception as error:
            outcome = Outcome(error=error)
        yield names.pop(task), outcome

"""The one way kernels are compiled: cached on disk, free of the GIL, and announced."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a ``numba.njit`` decorator with the project's settings and these `options`.

    numba caches beside the source, or in the user's cache folder where the package folder is
    read-only. Where neither can be written, the kernel is compiled in each process instead.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            _notice.cached = False
            return numba.njit(**options)(function)

    return decorate


class _CompileNotice(event.Listener):
    """Explain the pause, once a process. numba sends no event when it loads from its cache."""

    cached = True
    announced = False

    def on_start(self, event: event.Event) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if self.announced or not module.startswith("skwind."):
            return
        self.announced = True
        when = (
            "this happens once per install"
            if self.cached
            else "set NUMBA_CACHE_DIR to a writable folder to keep them"
        )
        print(f"skwind: compiling kernels; {when}.", file=sys.stderr, flush=True)

    def on_end(self, event: event.Event) -> None:
        pass


_notice = _CompileNotice()
event.register("numba:compile", _notice)

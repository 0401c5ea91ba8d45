"""Run a piece of work so that its error and its warnings stay with it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from skwind._utils.warning import WindWarning, collected, give


class Outcome(NamedTuple):
    """A value or else an error, and the warnings on the way there."""

    value: Any = None
    error: Exception | None = None
    warnings: tuple[WindWarning, ...] = ()

    def result(self, **subject: str | None) -> Any:
        """Give the warnings after all, and return the value or raise the error."""
        give(self.warnings, **subject)
        if self.error is not None:
            raise self.error
        return self.value


def attempt(work: Callable[..., Any], *arguments: Any, **options: Any) -> Outcome:
    value = error = None
    with collected() as found:
        try:
            value = work(*arguments, **options)
        except Exception as failure:
            error = failure.with_traceback(None)
    return Outcome(value, error, tuple(dict.fromkeys(found)))

"""Choose the runs of a period, request them, and say what came of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from skwind._utils.codes import Code
from skwind._utils.messages import count
from skwind._utils.progress import progress
from skwind._utils.warning import warn
from skwind.io._fetch import service
from skwind.io._fetch.arguments import Point, minute
from skwind.io._fetch.client import Client, NoValues
from skwind.io._fetch.models import DAY, MODELS, Model
from skwind.io._fetch.table import labelled

# Of issue times in one request for the previous-day series. With the three days that follow, it
# stays within the 14 days that cost one call.
_BATCH = 10 * DAY
_LONGEST_KEPT = "gfs_global"  # the source to suggest for an early period: it covers any point


def issues_in(
    model: Model, start: pd.Timestamp, end: pd.Timestamp | None, newest: pd.Timestamp
) -> pd.DatetimeIndex:
    """Return the issue times of the period that the service can have by now."""
    if start < model.first_issue:
        earliest = MODELS[_LONGEST_KEPT]
        lack = f"Open-Meteo has no real-time runs of {model.name} before {model.first_issue.date()}"
        remedy = "choose a later period"
        if earliest.first_issue < model.first_issue:
            remedy = f"the source {earliest.name} goes back to {earliest.first_issue.date()}"
        if end is not None and end < model.first_issue:
            raise ValueError(f"{lack}; {remedy}.")
        warn(Code.SKIPPED_RUN, f"{lack}, so the fetch starts there; {remedy}.")
    first = max(start, model.first_issue).ceil(model.interval)
    return pd.date_range(first, newest if end is None else min(end, newest), freq=model.interval)


@dataclass
class Download:
    """One model's runs at one point. What has arrived stays here if the fetch breaks off.

    Attributes
    ----------
    pieces : list of DataFrame
        The rows of each reply.
    skipped : dict of Timestamp to str
        The issue times that the service had no values for, and how that showed.
    """

    model: Model
    point: Point
    pieces: list[pd.DataFrame] = field(default_factory=list)
    skipped: dict[pd.Timestamp, str] = field(default_factory=dict)

    def fetch(
        self, client: Client, issues: pd.DatetimeIndex, after_each: Callable[[], None] | None = None
    ) -> None:
        """Request the runs, oldest first, and call `after_each` between the requests."""
        batches = self._batches(issues)
        with progress(f"Fetching {self.model.name}", len(batches)) as advance:
            for batch in batches:
                self._fetch_batch(client, batch)
                if after_each:
                    after_each()
                advance(1)

    def table(self) -> pd.DataFrame:
        return labelled(pd.concat(self.pieces), self.model, self.point)

    def issues(self) -> list[pd.Timestamp]:
        """Return the issue times of the runs that have arrived, in order."""
        return sorted(pd.concat(self.pieces)["issued"].unique()) if self.pieces else []

    def give_warnings(self) -> None:
        """Say which runs were rebuilt, and which were skipped."""
        model = self.model
        if rebuilt := [issued for issued in self.issues() if issued < model.runs_since]:
            warn(
                Code.PREVIOUS_DAYS,
                f"Open-Meteo keeps whole runs of {model.name} from {model.runs_since.date()} on. "
                f"Those from {minute(rebuilt[0])} to {minute(rebuilt[-1])} UTC were rebuilt from "
                "its previous-day series. They lack the first hours of each run, so a backtest "
                "there may understate the skill.",
            )
        if self.skipped:
            warn(Code.SKIPPED_RUN, f"Skipped {self._describe_skipped()}.")

    def nothing_found(self, newest: pd.Timestamp) -> ValueError:
        """Return the error for a fetch that ends without any run."""
        if self.skipped:
            return ValueError(
                f"Found no values in {self._describe_skipped()}; check that the model covers "
                f"{self.point}, and that the server holds that period."
            )
        return ValueError(
            f"The period holds no run of {self.model.name}, whose newest is that of "
            f"{minute(newest)} UTC; start earlier."
        )

    def _batches(self, issues: pd.DatetimeIndex) -> list[pd.DatetimeIndex]:
        """Split the issue times by request: many for the previous-day series, or a single run."""
        batches = []
        while len(issues):
            end = min(issues[0] + _BATCH, self.model.runs_since)
            size = max(1, issues.searchsorted(end))
            batches.append(issues[:size])
            issues = issues[size:]
        return batches

    def _fetch_batch(self, client: Client, batch: pd.DatetimeIndex) -> None:
        try:
            if batch[0] < self.model.runs_since:
                rows = service.previous_days(client, self.model, self.point, batch)
                absent = batch.difference(rows["issued"].unique())
                self.skipped |= dict.fromkeys(absent, "not in the previous-day series")
            else:
                rows = service.single_run(client, self.model, self.point, batch[0])
        except NoValues as lack:
            self.skipped |= dict.fromkeys(batch, str(lack))
        else:
            if len(rows):
                self.pieces.append(rows)

    def _describe_skipped(self) -> str:
        causes = ", ".join(f"{cause}: {n:,}" for cause, n in Counter(self.skipped.values()).items())
        first, last = minute(min(self.skipped)), minute(max(self.skipped))
        when = f"on {first}" if first == last else f"from {first} to {last}"
        runs = count(len(self.skipped), "run")
        return f"{runs} of {self.model.name}, issued {when} UTC ({causes})"

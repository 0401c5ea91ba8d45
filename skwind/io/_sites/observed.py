"""The forms in which the sites' observations can be given."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from skwind._series import as_frame, with_times
from skwind._utils.codes import Code
from skwind._utils.messages import listing
from skwind._utils.outcome import Outcome, attempt
from skwind._utils.warning import give, warn
from skwind.io._messages import NoReadingsError
from skwind.io._read import read_sites_until, read_wind_until
from skwind.io._sites.files import is_file, is_path, name_files, repeatable
from skwind.io._sites.long import long_table

# Two periods follow on if they meet to within this share of the longer, or a little over a step.
_SLACK_SHARE, _SLACK_STEPS = 0.25, 1.2


class ObservedSites:
    """Each site's data, file or reading error by its name, as `sources`.

    A file is read with the options `remembered` from its site's fit, under those `given` now. If a
    file `may_be_plain`, one without the site column is one site.
    """

    def __init__(
        self,
        sites: Any,
        site_column: str | None,
        given: dict[str, Any],
        remembered: Mapping[str, dict[str, Any]],
        origin: Any,
        may_be_plain: bool,
    ) -> None:
        self._given, self._remembered, self._origin = given, remembered, origin
        first, *others = [*remembered.values()] or [{}]
        self._common = {k: v for k, v in first.items() if all(o.get(k) == v for o in others)}
        self._periods: dict[str, tuple[Any, ...]] = {}
        self._may_be_pieces = False
        self.sources = self._named(sites, site_column, may_be_plain)
        if not self.sources:
            raise ValueError("There are no sites; pass at least one.")
        self._ahead: dict[str, Outcome] = {}

    def options(self, site: str | None) -> dict[str, Any]:
        """Return how to read a site's file. One that was not fitted gets what all others share."""
        return self._remembered.get(site or "", self._common) | self._given

    def read(self, site: str) -> Any:
        """Return a site's data, or raise the error that reading them gave."""
        return (self._ahead.pop(site, None) or attempt(self._read, site)).result()

    def clock(self) -> pd.Index | None:
        """Return the times of the first site that can be read."""
        for site in self.sources:
            read = self._ahead[site] = attempt(self._read, site)
            if read.error is None:
                return with_times(as_frame(read.value, "")).index
        return None

    def _read(self, site: str) -> Any:
        source, options = self.sources[site], self.options(site)
        if isinstance(source, Exception):
            raise source
        if not is_file(source):
            return source
        kept = [name for name in options if name not in self._given]
        source = repeatable(source) if kept else source
        try:
            data = read_wind_until(source, self._origin, options)
        except NoReadingsError:
            raise
        except ValueError as error:
            if not (blamed := self._to_blame(source, options, kept)):
                raise
            raise ValueError(f"{error} It was read as for the fit, with {blamed}.") from None
        if self._may_be_pieces:
            self._note_period(site, data.index)
        return data

    def _to_blame(self, file: Any, options: dict[str, Any], kept: list[str]) -> str:
        """Name the options of the fit without which a file can be read, alone or else together."""

        def is_read_without(*names: str) -> bool:
            rest = {name: value for name, value in options.items() if name not in names}
            return attempt(read_wind_until, file, self._origin, rest).error is None

        if not (kept and is_read_without(*kept)):
            return ""
        blamed = [name for name in kept if is_read_without(name)] or kept
        return ", ".join(f"{name}={options[name]!r}" for name in blamed)

    def _note_period(self, site: str, index: pd.DatetimeIndex) -> None:
        """After the last file, warn if they look like pieces of one site."""
        times = index.tz_localize(None)
        self._periods[site] = times[0], times[-1], times[0] + index.freq - times[0]
        periods = sorted(self._periods.values())
        if len(periods) == len(self.sources) and all(map(_follows_on, pairwise(periods))):
            warn(
                Code.CHECK_ARGUMENT,
                f"The {len(periods)} files follow on from each other in time, but each is taken "
                "as a site; if they are pieces of one, pass --join (in Python, a list of them as "
                "one site).",
            )

    def _named(self, sites: Any, site_column: str | None, may_be_plain: bool) -> dict[str, Any]:
        if isinstance(sites, Mapping):
            named = {str(name): source for name, source in sites.items()}
            if len(named) < len(sites):
                raise ValueError("Two sites have the same name as text; rename one.")
            return named
        if (found := long_table(sites, site_column)) is not None:
            return found
        if hasattr(sites, "columns"):
            columns = [*as_frame(sites, "")]
            raise ValueError(f"A long table needs site_column to name one of {columns}.")
        is_one = is_path(sites) or hasattr(sites, "read") or not isinstance(sites, Iterable)
        paths = [sites] if is_one else list(sites)
        if not all(map(is_file, paths)):
            raise ValueError("sites must be paths, a dict of data by site name, or a long table.")
        if site_column is not None:
            return self._read_long_files(name_files(paths), site_column, may_be_plain)
        self._may_be_pieces = len(paths) > 1
        return name_files(paths)

    def _read_long_files(
        self, files: dict[str, Any], site_column: str, may_be_plain: bool
    ) -> dict[str, Any]:
        named: dict[str, Any] = {}
        for stem, file in zip(files, map(repeatable, files.values()), strict=True):
            try:
                found = self._read_long_file(file, site_column)
            except (ValueError, OSError) as error:
                found = {stem: error}
                if (
                    may_be_plain
                    and not attempt(read_wind_until, file, None, self.options(stem)).error
                ):
                    found = {stem: file}
            if repeated := [name for name in found if name in named]:
                warn(
                    Code.CHECK_ARGUMENT,
                    f"{stem} also holds {listing(repeated)}, which are taken as further sites; if "
                    "the files are pieces of one table, pass --join (in Python, a list that holds "
                    "their list).",
                )
            named |= {f"{stem}/{k}" if k in repeated else k: v for k, v in found.items()}
        return named

    def _read_long_file(self, file: Any, site_column: str) -> dict[str, Any]:
        """Read the file once for each set of options that one of its sites has."""
        reads: dict[str, Outcome] = {}

        def read_for(site: str | None) -> Outcome:
            own = self.options(site)
            if (key := repr(sorted(own.items()))) not in reads:
                reads[key] = attempt(read_sites_until, file, site_column, self._origin, own)
            if error := reads[key].error:
                raise error
            return reads[key]

        found, said = {}, []
        for site, data in read_for(next(iter(self._remembered), None)).value.items():
            read = read_for(site)
            found[site] = read.value.get(site, data)
            said += [warning for warning in read.warnings if warning.site in (None, site)]
        give(dict.fromkeys(said))
        return found


def _follows_on(periods: tuple[Any, Any]) -> bool:
    """Say whether the second period starts about where the first ends."""
    (start, end, step), (next_start, next_end, _) = periods
    slack = max(_SLACK_SHARE * max(end - start, next_end - next_start), _SLACK_STEPS * step)
    return next_end > end and next_start > start and abs(next_start - end) <= slack

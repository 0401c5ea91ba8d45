"""Tables for files and for the terminal."""

import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from skwind._series import SPEED, Scale, scale_of
from skwind._utils.output import inert, replacing
from skwind.cli._options import STANDARD_STREAM
from skwind.cli._terminal import printable, tell
from skwind.evaluation._interface import (
    describe_rows,
    format_scores,
    has_weather_model,
    judge_models,
    places_for,
    verdict,
)

_SKILLS = ["skill_persistence", "skill_nielsen", "skill_weather_model", "coverage", "brier_skill>"]


def write_csv(table: pd.DataFrame, path: Path | None, digits: int | None = 6) -> None:
    """Write to `path`, or else to standard output, with ISO 8601 times and inert text."""
    table = table.copy(deep=False)
    for name, values in table.items():
        if not is_numeric_dtype(values):
            codes, distinct = pd.factorize(values) if values.dtype != object else _cells(values)
            table[name] = np.array([_cell(value) for value in distinct], dtype=object)[codes]
        elif digits is not None:
            table[name] = values.round(digits)
    if path is None or path == STANDARD_STREAM:
        table.to_csv(sys.stdout, index=False, lineterminator="\n")
        return
    with replacing(path) as scratch, scratch.open("wb") as file:
        table.to_csv(
            file,
            sep="\t" if ".tsv" in Path(path.name.lower()).suffixes[-2:] else ",",
            index=False,
            lineterminator="\n",
            errors="replace",
            compression=_packing(path),
        )


def _packing(path: Path) -> Any:
    """Return how to compress, with the name that the table gets when it is unpacked."""
    inner = path.stem if Path(path.stem).suffix else f"{path.stem}.csv"
    return {
        ".gz": {"method": "gzip", "filename": path.stem},
        ".zip": {"method": "zip", "archive_name": inner},
        ".bz2": "bz2",
        ".xz": "xz",
    }.get(path.suffix.lower())


def _cells(values: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Keep each value apart: the same instant in two sites' zones is spelled in two ways."""
    return np.arange(len(values)), values


def _cell(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    return inert(str(value))


def print_scores(scores: pd.DataFrame) -> None:
    """Print a table and a verdict for each site and model."""
    for (site, model), own in scores.groupby(["site", "model"], sort=False):
        scale = scale_of(scores, site) or Scale()
        notes = [f"errors in {scale.unit_words}"]
        if scale.capacity:
            notes.append(f"capacity {scale.capacity:,.10g}")
        if has_weather_model(own):
            notes.append("with a weather model")
        print(printable(f"{site}, {model} ({'; '.join(notes)})"))
        for sentence in describe_rows(scores, scale):
            print(sentence)
        # An error in percent of the observed power says nothing: that is often near zero.
        relative = ["mape"] * (scale.target == SPEED) + ["mae_percent", "rmse_percent"]
        print_table(
            format_scores(own, scale, ["count", "bias", "mae", "rmse", *relative, *_SKILLS])
        )
        judged = verdict(model, own, scale)
        print(judged.headline, *(judged.details if judged.kind != "better" else []), sep="\n")
        print()


def print_best(forecasts: pd.DataFrame) -> None:
    """Say for each site with several models which is the best, if the evidence names one."""
    for site, own in forecasts.groupby("site", sort=False):
        models = dict(list(own.groupby("model", sort=False)))
        if sentences := judge_models(models, scale_of(forecasts, site) or Scale()):
            print(printable(f"{site}, the models compared"), *sentences, "", sep="\n")


def tell_energy(days: pd.DataFrame) -> None:
    """Say the energy of the day ahead with its range, from a fleet's `days`."""
    names = days.filter(regex="^energy_q").columns
    levels = sorted((float(name.removeprefix("energy_q")), name) for name in names)
    for _, row in days.iterrows():
        places = places_for(max(row[["energy", *(name for _, name in levels)]]))
        unit = f" {row['unit']}" if pd.notna(row["unit"]) else ""
        text = f"{row['site']}: energy of {row['time']:%Y-%m-%d}: {row['energy']:,.{places}f}{unit}"
        if len(levels) > 1:
            (lowest, low), (highest, high) = levels[0], levels[-1]
            text += (
                f" ({100 * (highest - lowest):.4g}% interval {row[low]:,.{places}f} to "
                f"{row[high]:,.{places}f})"
            )
        tell(f"{text}.")


def tell_neighbors(neighbors: pd.DataFrame) -> None:
    """Say which neighbours mattered most at each site."""
    for site, own in neighbors.groupby("site", sort=False):
        own = own.sort_values("used", ascending=False, kind="stable").drop_duplicates("neighbor")
        if len(used := own[own["used"].astype(bool)]):
            best = [f"{row.neighbor} {row.importance:.0%}" for row in used.head(5).itertuples()]
            tell(
                f"{site}: uses {len(used)} of {len(own)} neighbours; by weight: {', '.join(best)}."
            )


def tell_sources(sources: pd.DataFrame) -> None:
    """Say how much each weather model counted, at the sites that have several."""
    for site, own in sources.groupby("site", sort=False):
        own = own.sort_values("used", ascending=False, kind="stable").drop_duplicates("source")
        if len(own) > 1 and own["used"].any():
            weights = ", ".join(f"{row.source} {row.weight:.0%}" for row in own.itertuples())
            tell(f"{site}: weather models by weight: {weights}.")


def print_table(table: pd.DataFrame) -> None:
    """Print right-aligned columns, with long titles on several lines."""
    titles = [textwrap.wrap(name, max(8, *map(len, name.split()))) for name in table]
    titles = [[""] * (max(map(len, titles)) - len(title)) + title for title in titles]
    lines = [*zip(*titles, strict=True), *table.astype(str).to_numpy()]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for cells in lines:
        print(
            "  ".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)).rstrip()
        )

"""The main scores as text, for the terminal and the report alike."""

import pandas as pd

_FORMATS = {
    "horizon": ("Horizon", "{:d}"),
    "rmse": ("RMSE", "{:.3f}"),
    "skill_persistence": ("Skill vs persistence", "{:+.1%}"),
    "skill_nielsen": ("Skill vs Nielsen", "{:+.1%}"),
    "p_persistence": ("p vs persistence", "{:.3f}"),
    "p_nielsen": ("p vs Nielsen", "{:.3f}"),
    "count": ("Count", "{:d}"),
    "bias": ("Bias", "{:+.3f}"),
    "mae": ("MAE", "{:.3f}"),
    "mape": ("MAPE", "{:.1f}%"),
    "coverage": ("Coverage", "{:.1%}"),
    "width": ("Width", "{:.2f}"),
    "pinball": ("Pinball", "{:.3f}"),
    "share_under_10": ("Errors under 10%", "{:.1%}"),
    "share_10_to_20": ("Errors 10 to 20%", "{:.1%}"),
    "share_over_20": ("Errors over 20%", "{:.1%}"),
}


def format_scores(scores: pd.DataFrame, columns: list[str] | None = None) -> pd.DataFrame:
    """Return those of `columns` (by default all) that `scores` has, under titles."""
    chosen = {name: _FORMATS[name] for name in columns or _FORMATS if name in scores}
    table = {}
    for name, (title, form) in chosen.items():
        table[title] = scores[name].map(form.format).mask(scores[name].isna(), "-")
        if name.startswith("p_"):
            table[title] = table[title].mask(scores[name] < 0.001, "<0.001")
    return pd.DataFrame(table)

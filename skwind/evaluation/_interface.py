"""What the layers above may use of this package, besides its public names."""

from skwind.evaluation._display import decimals, format_scores, has_weather_model
from skwind.evaluation._verdict import Verdict, verdict

__all__ = ["Verdict", "decimals", "format_scores", "has_weather_model", "verdict"]

"""What a fleet may use of this package, besides its public names."""

from skwind.report._backtest import site_section, total_section, write_backtest_page
from skwind.report._bulletin import make_bulletin, total_bulletin
from skwind.report._forecast import write_forecast_page
from skwind.report._forecast_figure import check_image, save_forecasts

__all__ = [
    "check_image",
    "make_bulletin",
    "save_forecasts",
    "site_section",
    "total_bulletin",
    "total_section",
    "write_backtest_page",
    "write_forecast_page",
]

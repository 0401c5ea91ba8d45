"""The names that scikit-learn keeps private. No other module imports them from there."""

from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils._param_validation import HasMethods, Interval, StrOptions
from sklearn.utils.validation import _check_feature_names_in as check_feature_names_in

__all__ = ["BaseSearchCV", "HasMethods", "Interval", "StrOptions", "check_feature_names_in"]

"""Hyperparameter searchers that stand in for ``RandomizedSearchCV``."""

from skwind.model_selection._searchers import FOASearchCV, MGWOSearchCV, TabuSearchCV

__all__ = ["FOASearchCV", "MGWOSearchCV", "TabuSearchCV"]

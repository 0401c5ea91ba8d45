"""Gradient-free minimisers on a box, driven by ask and tell."""

from skwind.optimize._base import Optimizer
from skwind.optimize._fruit_fly import FruitFly
from skwind.optimize._grey_wolf import GreyWolf
from skwind.optimize._tabu import TabuSearch

__all__ = ["FruitFly", "GreyWolf", "Optimizer", "TabuSearch"]

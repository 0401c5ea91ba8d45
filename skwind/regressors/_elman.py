"""The Elman recurrent network."""

import warnings
from copy import deepcopy
from functools import partial
from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from skwind._rows.layout import UNKNOWN, Layout
from skwind._rows.targets import Source
from skwind._utils.progress import progress
from skwind._utils.sklearn import HasMethods, Interval, StrOptions
from skwind.optimize import GreyWolf, Optimizer
from skwind.regressors._elman_network import Network, PackLoss
from skwind.regressors._hidden_size import RULES, hidden_size
from skwind.regressors._lags import LagRegressor
from skwind.regressors._scaling import Scaling
from skwind.regressors._training import lbfgs


class ElmanRegressor(LagRegressor):
    """Elman network: tanh units that also read their own state of one step before.

    The network runs over each row's window, oldest step first, from a context of zeros. A linear
    layer reads the last state. Nothing is carried from one row to the next. Each channel is scaled
    to [0, 1] and the targets are standardised.

    Parameters
    ----------
    hidden_size : int or str, default=8
        Number of hidden units, or a rule in the numbers of channels ``n`` and of outputs ``m``,
        rounded down:

        - ``"madhiarasan"``: (5n + 2) / (n - 5), the paper's, 32 for six channels
        - ``"madhiarasan-bpn"``: (8n - 4) / (n - 4)
        - ``"madhiarasan-rbf"``: (10n² + 7) / (n² - 8)
        - ``"arai"``: 2ⁿ / 3
        - ``"hunter"``: 2ⁿ - 1
        - ``"kanellopoulos"``: 2n
        - ``"li"``: (sqrt(1 + 8n) - 1) / 2
        - ``"sheela"``: (4n² + 3) / (n² - 8)
        - ``"shibata"``: sqrt(nm)
        - ``"tamura"``: n - 1
        - ``"trenn"``: (n + m - 1) / 2
        - ``"zhang"``: 2ⁿ / (n + 1)
    n_channels : int or None, default=1
        Number of inputs at each step. A row holds channel after channel, each an equally long
        window, oldest first. None takes all the channels that the rows are stated to hold, as
        by a forecaster's ``features=["channels"]``.
    solver : {"bptt", "mgwo", "gwo"} or Optimizer, default="bptt"
        ``"bptt"`` is back-propagation through time with L-BFGS. The others search all the weights
        without gradients: the modified or the plain grey wolf optimiser, or a copy of any
        :class:`~skwind.optimize.Optimizer`, for ``population_size * max_iter`` evaluations.
    population_size : int, default=100
        Wolves in the pack. The default is the paper's.
    max_iter : int, default=None
        Generations of a search, by default the paper's 300; it warns if it ends no better than a
        constant. For ``"bptt"``, the most iterations, by default 1000; it warns on reaching them.
    alpha : float, default=1.0
        For ``"bptt"``, the penalty on the squared weights, added to the sum of squared errors.
    tol : float, default=1e-3
        ``"bptt"`` stops once ten iterations lower the loss by less than this share.
    n_jobs : int, default=None
        Threads that share the evaluations of a search. The result does not depend on it.
    random_state : int, RandomState instance or None, default=None
        Seeds the starting weights, the wolves, and an optimiser whose own ``random_state`` is None.

    Attributes
    ----------
    hidden_size_ : int
        Number of hidden units.
    weights_ : ndarray of shape (n_weights,)
        For each hidden unit, the weights of the channels, the bias and the context; then for each
        output, those of the bias and the hidden units.
    loss_curve_ : list of float
        Mean squared error of the standardised targets: with the penalty after each iteration of
        ``"bptt"``, or the best so far after each batch of a search.
    n_iter_ : int
        Number of iterations or batches run.
    n_features_in_ : int
        Number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they were all strings.

    References
    ----------
    M. Madhiarasan and S. N. Deepa (2016), on an Elman network with a modified grey wolf optimiser
    for wind speed forecasting, doi:10.4236/cs.2016.710255, Eqs. 7 to 10 and Table 3.

    Examples
    --------
    The target is the oldest of four steps, so the context has to remember it:

    >>> import numpy as np
    >>> from skwind import ElmanRegressor
    >>> X = np.random.default_rng(0).random((300, 4))
    >>> ElmanRegressor(random_state=0).fit(X, X[:, 0]).score(X, X[:, 0]) > 0.99
    True
    """

    _needs_one_scale = False
    _parameter_constraints: ClassVar[dict] = {
        "hidden_size": [Interval(Integral, 1, None, closed="left"), StrOptions(set(RULES))],
        "n_channels": [Interval(Integral, 1, None, closed="left"), None],
        "solver": [StrOptions({"bptt", "mgwo", "gwo"}), HasMethods(["start", "ask", "tell"])],
        "population_size": [Interval(Integral, 3, None, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left"), None],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "n_jobs": [Integral, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        hidden_size: int | str = 8,
        *,
        n_channels: int | None = 1,
        solver: str | Optimizer = "bptt",
        population_size: int = 100,
        max_iter: int | None = None,
        alpha: float = 1.0,
        tol: float = 1e-3,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.hidden_size = hidden_size
        self.n_channels = n_channels
        self.solver = solver
        self.population_size = population_size
        self.max_iter = max_iter
        self.alpha = alpha
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _choose_lags(self, layout: Layout, rows: np.ndarray, target: np.ndarray) -> list[int]:
        channels = layout.channels()
        self._n_channels = self.n_channels or max(len(channels), 1)
        if self._n_channels == 1:
            return self._find_window(layout, rows, target)
        if len(channels) >= self._n_channels:
            return [i for window in channels[: self._n_channels] for i in window]
        if layout.window():
            raise ValueError(
                f"n_channels={self.n_channels}, but the rows hold {len(channels)}; set it to "
                "None, and pass features=['channels'] with weather columns."
            )
        return layout.find(UNKNOWN) or list(range(rows.shape[1]))

    def _fit_windows(
        self, X: np.ndarray, Y: np.ndarray, layout: Layout, source: Source | None
    ) -> None:
        n_channels = self._n_channels
        if X.shape[1] % n_channels:
            raise ValueError(
                f"Rows of {X.shape[1]} feature(s) do not split into n_channels={n_channels} "
                "equally long windows. Give every channel the same number of lags."
            )
        size = self.hidden_size
        self.hidden_size_ = (
            hidden_size(size, n_channels, Y.shape[1]) if isinstance(size, str) else size
        )
        self._network = Network(n_channels, self.hidden_size_, Y.shape[1])
        samples = self._samples(X)
        self._x_scaling, self._y_scaling = Scaling.unit_range(samples), Scaling.standard(Y)
        self._x_centre = self._x_scaling.apply(samples).mean(axis=0)
        inputs, targets = self._inputs(X), self._y_scaling.apply(Y).T.copy()
        rng = check_random_state(self.random_state)
        if inputs.any() and targets.any():
            train = self._back_propagate if self.solver == "bptt" else self._search
            self.weights_, self.loss_curve_ = train(inputs, targets, rng)
        else:  # Nothing to learn: zero weights predict the mean.
            self.weights_, self.loss_curve_ = np.zeros(self._network.size), [float(targets.var())]
        self.n_iter_ = len(self.loss_curve_)

    def _predict_windows(self, X: np.ndarray) -> np.ndarray:
        return self._y_scaling.invert(self._network.predict(self.weights_, self._inputs(X)).T)

    def _samples(self, X: np.ndarray) -> np.ndarray:
        """Return every step of every row, of shape (n_steps * n_rows, n_channels)."""
        n_channels = self._network.n_channels
        return X.reshape(len(X), n_channels, -1).transpose(2, 0, 1).reshape(-1, n_channels)

    def _inputs(self, X: np.ndarray) -> np.ndarray:
        """Return the scaled channels, of shape (n_steps, n_channels, n_rows).

        Taking off their means only redefines the biases, but it puts the best ones near zero,
        where the solvers start.
        """
        scaled = self._x_scaling.apply(self._samples(X)) - self._x_centre
        return scaled.reshape(-1, len(X), scaled.shape[1]).transpose(0, 2, 1).copy()

    def _back_propagate(
        self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState
    ) -> tuple[np.ndarray, list[float]]:
        network = self._network
        deviations = network.per_weight(
            inputs=network.n_channels**-0.5,
            bias=0.1,
            context=0.7 * network.n_hidden**-0.5,
            output=network.n_hidden**-0.5,
        )
        penalties = self.alpha * network.per_weight(inputs=1, bias=0, context=1, output=1)
        loss = partial(
            network.loss_and_gradient, inputs=inputs, targets=targets, penalties=penalties
        )
        start = rng.normal(scale=deviations)
        return lbfgs(loss, start, self.max_iter or 1000, self.tol, type(self).__name__)

    def _optimizer(self, seed: int) -> Optimizer:
        if isinstance(self.solver, str):
            return GreyWolf(self.population_size, modified=self.solver == "mgwo", random_state=seed)
        optimizer = deepcopy(self.solver)
        if getattr(optimizer, "random_state", seed) is None:
            optimizer.random_state = seed  # type: ignore[attr-defined]
        return optimizer

    def _search(
        self, inputs: np.ndarray, targets: np.ndarray, rng: np.random.RandomState
    ) -> tuple[np.ndarray, list[float]]:
        network, budget = self._network, self.population_size * (self.max_iter or 300)
        # A narrow box on the context cannot remember, and a wide one makes a large layer chaotic.
        bound = network.per_weight(
            inputs=1.5,
            bias=0.1,
            context=min(6 / network.n_hidden, 1),
            output=3 / network.n_hidden**0.5,
        )
        optimizer = self._optimizer(rng.randint(2**31 - 1))
        optimizer.start(-bound, bound, budget)
        loss = PackLoss(network, inputs, targets)
        best, least, curve, spent = np.zeros(network.size), np.inf, [], 0
        with progress(f"Training {type(self).__name__}", budget) as advance:
            while spent < budget:
                pack = np.asarray(optimizer.ask(), dtype=np.float64)
                if (
                    pack.shape[1:] != (network.size,)
                    or not pack.size
                    or not np.isfinite(pack).all()
                ):
                    raise ValueError(
                        f"solver.ask() must return finite points of shape (n, {network.size}) "
                        f"with n at least 1; it returned an array of shape {pack.shape}."
                    )
                losses = loss(pack, self.n_jobs)
                if losses.min() < least:
                    best, least = pack[losses.argmin()].copy(), float(losses.min())
                optimizer.tell(losses)
                curve.append(least)
                advance(min(len(pack), budget - spent))
                spent += len(pack)
        if least >= targets.var():
            warnings.warn(
                f"After {spent} evaluations {type(self).__name__} fits no better than a constant. "
                "Raise max_iter or population_size, or use solver='bptt'.",
                ConvergenceWarning,
                stacklevel=4,
            )
        return best, curve

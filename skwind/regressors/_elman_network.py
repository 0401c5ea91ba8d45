"""The arithmetic of an Elman network whose weights are one flat vector."""

import math
from dataclasses import dataclass

import numpy as np
from joblib import effective_n_jobs

from skwind._utils.jit import kernel
from skwind._utils.parallel import for_blocks
from skwind.regressors._elementary import tanh32
from skwind.regressors._training import split

# Rows taken at a time, so that their hidden states stay in the processor's cache.
_GRADIENT_BLOCK = 1024
_PACK_BLOCK = 128
# Compiled code does not see Ctrl-C, so a call is kept to a fraction of a second.
_PRODUCTS_PER_CALL = 5_000_000_000


@dataclass(frozen=True)
class Network:
    """Layer sizes, and the forward and backward passes.

    `inputs` have shape (n_steps, n_channels, n_rows) and `targets` (n_outputs, n_rows). At each
    step the hidden weights multiply a stack of the channels, a one and the context.
    """

    n_channels: int
    n_hidden: int
    n_outputs: int

    @property
    def size(self) -> int:
        """The number of weights."""
        n_stacked = self.n_channels + 1 + self.n_hidden
        return self.n_hidden * n_stacked + self.n_outputs * (1 + self.n_hidden)

    def layers(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return views of the hidden weights (channels, bias, context) and the output weights
        (bias, hidden units)."""
        hidden, output = split(
            weights,
            (self.n_hidden, self.n_channels + 1 + self.n_hidden),
            (self.n_outputs, 1 + self.n_hidden),
        )
        return hidden, output

    def per_weight(self, inputs: float, bias: float, context: float, output: float) -> np.ndarray:
        """Return a flat vector that holds one number for each kind of weight."""
        vector = np.full(self.size, float(output))
        hidden, _ = self.layers(vector)
        hidden[:] = np.repeat([inputs, bias, context], [self.n_channels, 1, self.n_hidden])
        return vector

    def _unroll(self, hidden: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """Return the stack before each step and after the last. The first context is zero."""
        n_steps, n_channels, n_rows = inputs.shape
        stacks = np.empty((n_steps + 1, hidden.shape[1], n_rows))
        stacks[:-1, :n_channels] = inputs
        stacks[:, n_channels] = 1
        stacks[0, n_channels + 1 :] = 0
        for step in range(n_steps):
            state = stacks[step + 1, n_channels + 1 :]
            np.tanh(np.matmul(hidden, stacks[step], out=state), out=state)  # Eqs. 7 and 9
        return stacks

    def predict(self, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """Return the outputs, of shape (n_outputs, n_rows)."""
        hidden, output = self.layers(weights)
        return np.hstack(
            [
                output @ self._unroll(hidden, inputs[..., rows])[-1, self.n_channels :]  # Eq. 8
                for rows in _blocks(inputs.shape[-1], _GRADIENT_BLOCK)
            ]
        )

    def loss_and_gradient(
        self, weights: np.ndarray, inputs: np.ndarray, targets: np.ndarray, penalties: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Return the penalised mean squared error, and its gradient through time."""
        hidden, output = self.layers(weights)
        context = slice(self.n_channels + 1, None)
        gradient = penalties * weights
        loss = gradient @ weights
        by_hidden, by_output = self.layers(gradient)
        for rows in _blocks(inputs.shape[-1], _GRADIENT_BLOCK):
            stacks = self._unroll(hidden, inputs[..., rows])
            errors = output @ stacks[-1, self.n_channels :] - targets[:, rows]
            loss += np.vdot(errors, errors)
            by_output += errors @ stacks[-1, self.n_channels :].T
            delta = np.dot(output[:, 1:].T, errors)
            for step in reversed(range(len(inputs))):
                delta *= 1 - np.square(stacks[step + 1, context])
                by_hidden += delta @ stacks[step].T
                if step:
                    delta = hidden[:, context].T @ delta
        return float(loss / targets.size), gradient * (2 / targets.size)


def _blocks(n_rows: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, n_rows, size)]


class PackLoss:
    """The mean squared error of many weight vectors, in single precision.

    That is ample for ranking them, and doubles the work done by each vector instruction.
    """

    def __init__(self, network: Network, inputs: np.ndarray, targets: np.ndarray) -> None:
        self.network, self.n_rows = network, inputs.shape[-1]
        self.inputs, self.targets = self._blocked(inputs), self._blocked(targets)

    def _blocked(self, array: np.ndarray) -> np.ndarray:
        """Cut the last axis into blocks, padded with zeros, and put the blocks first."""
        size = min(_PACK_BLOCK, self.n_rows)
        array = np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -self.n_rows % size)])
        blocks = np.moveaxis(array.reshape(*array.shape[:-1], -1, size), -2, 0)
        return blocks.astype(np.float32, order="C")

    def __call__(self, pack: np.ndarray, n_jobs: int | None = None) -> np.ndarray:
        """Return one loss for each row of `pack`, of shape (n_wolves, network.size)."""
        n_hidden, n_outputs = self.network.n_hidden, self.network.n_outputs
        boundary = self.network.size - n_outputs * (1 + n_hidden)
        hidden = pack[:, :boundary].reshape(len(pack), n_hidden, -1).astype(np.float32, order="C")
        output = pack[:, boundary:].reshape(len(pack), n_outputs, -1).astype(np.float32, order="C")
        first = hidden[:, :, : self.network.n_channels + 1].copy()
        errors = np.zeros(len(pack))

        def work(wolves: slice) -> None:
            layers = first[wolves], hidden[wolves], output[wolves]
            _add_squared_errors(*layers, self.inputs, self.targets, self.n_rows, errors[wolves])

        cost = self.network.size * self.inputs.shape[1] * self.n_rows
        share = math.ceil(len(pack) / effective_n_jobs(n_jobs))
        block = max(min(share, _PRODUCTS_PER_CALL // cost), 1)
        # The search reports its own progress; a bar for each generation would only flicker.
        for_blocks(work, len(pack), block, n_jobs, description=None)
        return errors / (self.n_rows * n_outputs)


@kernel()
def _fill_tanh(sums: np.ndarray, states: np.ndarray) -> None:
    for i in range(len(sums)):
        states[i] = tanh32(sums[i])


@kernel()
def _copy(source: np.ndarray, destination: np.ndarray) -> None:
    for i in range(len(source)):
        destination[i] = source[i]


@kernel(fastmath={"contract", "reassoc"})
def _squared_error(outputs: np.ndarray, targets: np.ndarray, n_rows: int) -> float:
    total = 0.0
    for k in range(len(outputs)):
        for r in range(n_rows):
            total += np.float64(outputs[k, r] - targets[k, r]) ** 2
    return total


@kernel()
def _add_squared_errors(
    first: np.ndarray,
    hidden: np.ndarray,
    output: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    n_rows: int,
    errors: np.ndarray,
) -> None:
    """Run each wolf over each block of rows. `first` is `hidden` without the context's columns."""
    n_blocks, n_steps, n_channels, size = inputs.shape
    stack = np.ones((hidden.shape[2], size), np.float32)
    sums = np.empty((hidden.shape[1], size), np.float32)
    outputs = np.empty((output.shape[1], size), np.float32)
    before_context, after_channels = stack[: n_channels + 1], stack[n_channels:]
    flat_stack, flat_sums = stack.reshape(-1), sums.reshape(-1)
    flat_context = flat_stack[(n_channels + 1) * size :]
    flat_inputs = inputs.reshape(n_blocks, n_steps, -1)
    for wolf in range(len(errors)):
        for block in range(n_blocks):
            for step in range(n_steps):
                _copy(flat_inputs[block, step], flat_stack)
                if step == 0:
                    np.dot(first[wolf], before_context, sums)
                else:
                    np.dot(hidden[wolf], stack, sums)
                _fill_tanh(flat_sums, flat_context)
            np.dot(output[wolf], after_channels, outputs)
            errors[wolf] += _squared_error(
                outputs, targets[block], min(size, n_rows - block * size)
            )

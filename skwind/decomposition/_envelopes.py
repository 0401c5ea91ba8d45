"""Cubic-spline envelopes through the maxima and through the minima of a signal."""

import numpy as np

from skwind._jit import kernel

TIE = 1e-12
MIRRORED = 4


@kernel()
def find_extrema(signal: np.ndarray, times: np.ndarray) -> int:
    count, direction, start = 0, 0, 0
    for t in range(len(signal) - 1):
        step = signal[t + 1] - signal[t]
        if abs(step) > TIE:
            heading = 1 if step > 0 else -1
            if heading == -direction:
                times[MIRRORED + count] = np.rint((start + t) / 2)
                count += 1
            direction, start = heading, t + 1
    return count


@kernel()
def mirror(signal, times, values, first, inward, count, edge):  # type: ignore
    rising = values[first] > values[first + inward]
    margin = signal[edge] - values[first + inward]
    if (margin if rising else -margin) <= TIE:
        times[first - inward], values[first - inward] = edge, signal[edge]
        for k in range(3):
            times[first - (k + 2) * inward] = 2 * edge - times[first + k * inward]
            values[first - (k + 2) * inward] = values[first + k * inward]
        return 4, 3
    last = min(4, count - 1)
    if (2 * times[first] - times[first + (last - 1) * inward] - edge) * inward <= 0:
        for k in range(1, last + 1):
            times[first - k * inward] = 2 * times[first] - times[first + k * inward]
            values[first - k * inward] = values[first + k * inward]
        return last // 2 * 2, (last - 1) // 2 * 2 + 1
    for k in range(min(4, count)):
        slot = first - (k + 2 - 2 * (k % 2)) * inward
        times[slot], values[slot] = 2 * edge - times[first + k * inward], values[first + k * inward]
    return 4, 3 if count > 3 else 1


@kernel()
def spline(t, y, ratio, m, out):  # type: ignore
    n = len(t)
    ratio[0] = m[0] = m[n - 1] = 0.0
    for i in range(1, n - 1):
        a, c = t[i] - t[i - 1], t[i + 1] - t[i]
        b, r = 2 * (a + c), (y[i + 1] - y[i]) / c - (y[i] - y[i - 1]) / a
        if n > 3 and i == 1:
            a, b, c, r = 0.0, a + 2 * c, c - a, r * c / (a + c)
        elif n > 3 and i == n - 2:
            a, b, c, r = a - c, c + 2 * a, 0.0, r * a / (a + c)
        pivot = 1 / (b - a * ratio[i - 1])
        ratio[i], m[i] = c * pivot, (r - a * m[i - 1]) * pivot
    for i in range(n - 3, 0, -1):
        m[i] -= ratio[i] * m[i + 1]
    if n > 3:
        m[0] = m[1] + (t[1] - t[0]) / (t[2] - t[1]) * (m[1] - m[2])
        m[n - 1] = m[n - 2] + (t[n - 1] - t[n - 2]) / (t[n - 2] - t[n - 3]) * (m[n - 2] - m[n - 3])
    for i in range(n - 1):
        h = t[i + 1] - t[i]
        c1 = (y[i + 1] - y[i]) / h - h * (2 * m[i] + m[i + 1])
        c2, c3 = 3 * m[i], (m[i + 1] - m[i]) / h
        for j in range(max(0, int(t[i])), min(len(out), int(t[i + 1]) + 1)):
            u = j - t[i]
            out[j] = y[i] + u * (c1 + u * (c2 + u * c3))


@kernel()
def envelopes(signal, count, work, one, other):  # type: ignore
    times, values = work[0], work[1]
    first, last = MIRRORED, MIRRORED + count - 1
    for k in range(first, last + 1):
        values[k] = signal[int(times[k])]
    a, b = mirror(signal, times, values, first, 1, count, 0)
    c, d = mirror(signal, times, values, last, -1, count, len(signal) - 1)
    if count % 2 == 0:
        c, d = d, c
    i, j = first - a, last + c + 1
    spline(times[i:j:2], values[i:j:2], work[2], work[3], one)
    i, j = first - b, last + d + 1
    spline(times[i:j:2], values[i:j:2], work[2], work[3], other)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hankel

from skwind import SSA
from skwind.decomposition._eigen import leading_eigenvectors


def textbook(x, embedding, n_components):
    """Basic SSA by the singular value decomposition, in the order of the singular values."""
    U, s, Vt = np.linalg.svd(hankel(x[:embedding], x[embedding - 1 :]), full_matrices=False)
    offsets = range(1 - embedding, len(x) - embedding + 1)
    matrices = [s[k] * np.outer(U[:, k], Vt[k])[::-1] for k in range(n_components - 1)]
    leading = [[matrix.diagonal(offset).mean() for offset in offsets] for matrix in matrices]
    return np.array([*leading, x - np.sum(leading, axis=0)])


@pytest.mark.parametrize(
    ("n", "embedding", "n_components"),
    [
        (256, 24, 4),
        (129, 64, 12),
        (40, 33, 5),
        (9, 2, 2),
        (50, 3, 4),
        (60, 10, 11),
        (31, 7, 1),
        (280, 130, 3),
    ],
)
def test_it_gives_the_textbooks_components_fastest_first(hourly, n, embedding, n_components):
    X = hourly["wind_speed"].to_numpy()[np.arange(0, 550, 50)[:, None] + np.arange(n)]
    found = SSA(n_components, embedding).fit_transform(X).reshape(len(X), n_components, n)
    for x, components in zip(X, found, strict=True):
        expected = textbook(x, embedding, n_components)
        power = np.square(expected).sum(axis=1)
        squared_frequency = np.square(np.diff(expected)).sum(axis=1) / power
        squared_frequency[power < 1e-20] = np.inf
        assert_allclose(components, expected[np.argsort(-squared_frequency)], atol=1e-8)


def test_wind_has_its_noise_first_and_its_level_last(hourly):
    x = hourly["wind_speed"].to_numpy()[:256]
    assert_allclose(SSA().decompose(x), textbook(x, 24, 4)[::-1], atol=1e-8)


@pytest.mark.parametrize("sizes", [(2, 1), (1, 2)])
def test_tones_whose_singular_values_are_pairs_of_equals_are_separated(sizes):
    t = np.arange(119)  # whole periods in both the 24 rows and the 96 columns
    fast, slow = sizes[0] * np.sin(np.pi * t / 2), sizes[1] * np.cos(np.pi * t / 6)
    rest, *halves, level = SSA(6).decompose(8 + fast + slow)
    found = [rest, halves[0] + halves[1], halves[2] + halves[3], level]
    assert_allclose(found, [0 * t, fast, slow, 8 + 0 * t], atol=1e-9)


@pytest.mark.parametrize("x", [np.full(40, 3.0), 1.1 ** np.arange(40), np.array([5.0])])
def test_components_beyond_the_rank_are_zero(x):
    assert_allclose(SSA(30).decompose(x), [*np.zeros((29, len(x))), x], atol=1e-9)


def test_an_embedding_as_long_as_the_row_is_refused():
    with pytest.raises(
        ValueError, match="embedding=20 needs more than 20 values, but there are 20"
    ):
        SSA(embedding=20).fit(np.ones((3, 20)))
    with pytest.raises(ValueError, match="there are 8"):
        SSA(embedding=20).decompose(np.ones(8))


@pytest.mark.parametrize("m", [2, 3, 9, 40])
def test_the_kernel_finds_eigenvectors_alone_and_lapack_redoes_the_awkward_ones(m, monkeypatch):
    rng, eigh, redone = np.random.default_rng(m), np.linalg.eigh, []
    monkeypatch.setattr(np.linalg, "eigh", lambda a: redone.append(len(a)) or eigh(a))
    turn = np.linalg.qr(rng.normal(size=(8, m, m)))[0]
    spectra = 10.0 ** rng.uniform(-6, 0, (8, 1, m))
    ordinary = (turn * spectra) @ turn.mT
    repeated = (turn[:4] * rng.integers(0, 3, (4, 1, m))) @ turn[:4].mT
    awkward = [np.zeros((m, m)), np.eye(m), np.ones((m, m)), np.diag(np.arange(m) % 3), *repeated]
    for matrices, is_redone in [(ordinary, False), (np.array(awkward), True)]:
        k, lanes = min(m, 5), np.ascontiguousarray(matrices.transpose(1, 2, 0)[None])
        vectors = leading_eigenvectors(lanes, k)[0].T
        values = np.linalg.eigvalsh(matrices)[:, None, ::-1][:, :, :k]
        assert_allclose(matrices @ vectors, values * vectors, atol=1e-12)
        assert_allclose(vectors.mT @ vectors, [np.eye(k)] * 8, atol=1e-12)
        assert bool(redone) == is_redone

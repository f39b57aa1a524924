from fractions import Fraction

import numpy as np
import pytest

from mindwire.runtime.dsp import iir


@pytest.mark.parametrize("steady", [True, False])
def test_the_filter_gives_the_same_without_numba(monkeypatch, steady):
    random = np.random.default_rng(0)
    values = random.standard_normal((200, 5)) + 100
    values[:30, 1], values[:, 2], values[random.random(200) < 0.1, 3] = np.nan, np.nan, np.inf
    results = []
    for kernel in (iir.compiled_kernel(), None):
        monkeypatch.setattr(iir, "compiled_kernel", lambda kernel=kernel: kernel)
        gaps = []
        run = iir.SosFilter(iir.butterworth(8, 30, 3, Fraction(100)), 5, gaps.append, steady)
        results.append((np.vstack([run(x) for x in np.split(values, [0, 7, 50, 51])]), sum(gaps)))
    np.testing.assert_allclose(results[0][0], results[1][0], atol=1e-9)
    assert results[0][1] == results[1][1] > 0

import re

import numpy as np
import pytest
from graphs import box, chain, pushed


@pytest.mark.parametrize("chunk", [1, 7, None])
def test_each_unbroken_hold_earns_a_point(chunk):
    rewards = np.random.default_rng(0).choice([1, 0, np.nan], 2000, p=[0.85, 0.1, 0.05])
    points = pushed(chain(box("points", hold=0.35)), rewards, 20, "out.events", chunk)
    text = "".join("1" if value == 1 else " " for value in rewards)
    wanted = [match.end() for match in re.finditer("1{7}", text)]
    assert points.index.tolist() == wanted and len(wanted) > 50
    assert points.value.tolist() == list(range(1, len(wanted) + 1))

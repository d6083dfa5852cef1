"""The cache of array functions never gives another call's answer."""

import numpy as np

from parcelnet.data.remembered import KEPT, remembered


def test_only_equal_arguments_share_a_result_and_callers_may_change_theirs():
    calls = []

    @remembered
    def scaled(values, factor=1):
        calls.append(factor)
        return values * factor

    scaled(np.arange(4.0))[:] = -1
    assert scaled(np.arange(4.0)).tolist() == [0, 1, 2, 3]
    assert scaled(np.arange(4.0).reshape(2, 2)).shape == (2, 2)
    assert scaled(np.arange(4.0), factor=2).tolist() == [0, 2, 4, 6]
    assert calls == [1, 1, 2]
    for factor in range(3, 3 + KEPT):
        scaled(np.arange(4.0), factor)
    scaled(np.arange(4.0))
    assert calls[-1] == 1

import pytest

from neurochair.lab.study.stats import rate_difference


@pytest.mark.parametrize(
    ("share", "other", "low", "high"),
    [(0.9, 0.3, 0.1705, 0.8090), (0.0, 0.0, -0.2775, 0.2775), (1.0, 0.0, 0.6075, 1.0)],
)
def test_a_difference_of_rates_has_the_intervals_of_newcombes_examples(share, other, low, high):
    assert rate_difference(share, other, 10) == pytest.approx((share - other, low, high), abs=1e-4)

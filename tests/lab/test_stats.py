import numpy as np
import pytest

from neurochair.lab.study.stats import holm, paired_test, rate_difference


@pytest.mark.parametrize(
    ("share", "other", "low", "high"),
    [(0.9, 0.3, 0.1705, 0.8090), (0.0, 0.0, -0.2775, 0.2775), (1.0, 0.0, 0.6075, 1.0)],
)
def test_a_difference_of_rates_has_the_intervals_of_newcombes_examples(share, other, low, high):
    assert rate_difference(share, other, 10) == pytest.approx((share - other, low, high), abs=1e-4)


def test_the_paired_test_is_students_on_his_own_sleep_data():
    drug = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4, np.nan]
    other = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0, 1.0]
    test = paired_test(drug, other)
    assert test.people == 10
    assert (*test.difference, test.p) == pytest.approx((1.58, 0.7001, 2.4599, 0.002833), abs=1e-4)
    assert test.effect_size == pytest.approx(4.0621 / np.sqrt(10), abs=1e-4)


def test_few_people_or_no_spread_prove_no_more_than_their_signs():
    assert paired_test([10.0, 10.1, 9.9], [0, 0, 0]).p == 0.25
    assert paired_test([1] * 8, [0] * 8).p == 2 / 256
    assert paired_test([3, 4], [3, 4])[2:] == (0, 1)


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.9, 0.6]) == [1, 1] and holm([]) == []

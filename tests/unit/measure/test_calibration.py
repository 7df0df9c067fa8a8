import itertools

from fracverify.measure.calibration import calibration_times


def test_each_round_is_timed_by_the_clock_given():
    assert set(calibration_times(itertools.count(step=2).__next__)) == {2}

import itertools

from fracverify.plugin.calibration import calibration_time


def test_the_workload_is_timed_by_the_clock_given():
    assert calibration_time(itertools.count(step=2).__next__) == 2

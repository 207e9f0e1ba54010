"""The time that a run says is left. Expected values are worked by hand."""

import pytest

from relaysim.execution.time_left import Status, Workload, seconds_left


def job(known=(0, 0, 0), guessed=(0, 0, 0), threads=0):
    first, second = (
        Workload(left=left, timed=timed, took=took) for left, timed, took in (known, guessed)
    )
    return Status(known=first, guessed=second, threads=threads)


def test_there_is_no_estimate_until_enough_has_been_timed():
    assert seconds_left([job(known=(100, 0, 0), threads=1)]) is None
    assert seconds_left([job(known=(100, 1, 2), threads=1)]) is None
    assert seconds_left([job(known=(100, 3, 6), threads=1)]) == (200, False)


def test_a_guess_that_is_a_hundred_times_too_high_never_enters_the_estimate():
    running = job(known=(10, 5, 10), threads=2)
    assert seconds_left([running, job(guessed=(1000, 0, 0))]) == (10, True)
    timed = job(known=(10, 5, 10), guessed=(1000, 600, 6), threads=2)
    seconds, partial = seconds_left([timed, job(guessed=(1000, 0, 0))])
    assert (seconds, partial) == (pytest.approx((20 + 10 + 10) / 2), False)


def test_the_longest_running_job_sets_the_end():
    jobs = [job(known=(100, 10, 10), threads=1), job(known=(1, 10, 10), threads=9)]
    assert seconds_left(jobs) == (100, False)

"""Work on a spare thread, while the calling one does something else."""

import threading

import pytest

from megaroute._support.pool import Pool

# Seconds after which a thread that should have answered counts as stuck.
WAIT = 30


@pytest.fixture
def pool():
    before = threading.active_count()
    made = Pool(2, lambda: None)
    yield made
    made.close()
    assert threading.active_count() == before


def endless(pool, began):
    def job():
        began.set()
        while True:
            pool.pulse()

    return job


def test_a_job_that_outlasts_the_block_is_given_up(pool):
    began = threading.Event()
    with pool.aside(endless(pool, began)):
        assert began.wait(WAIT)


@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_an_error_in_the_block_ends_the_job(pool, error):
    began = threading.Event()
    with pytest.raises(error), pool.aside(endless(pool, began)):
        assert began.wait(WAIT)
        raise error


def test_an_error_in_the_job_reaches_the_caller(pool):
    with pytest.raises(ZeroDivisionError), pool.aside(lambda: 1 / 0):
        pass


def test_only_the_calling_thread_looks_at_the_limits():
    lookers, began = set(), threading.Event()
    pool = Pool(2, lambda: lookers.add(threading.get_ident()))
    with pool.aside(endless(pool, began)):
        assert began.wait(WAIT)
        pool.pulse()
    assert lookers == {threading.get_ident()}


def test_a_map_within_the_job_stays_on_its_thread(pool):
    threads, done = [], threading.Event()

    def job():
        threads.extend([threading.get_ident(), *pool.map(lambda _: threading.get_ident(), range(20))])
        done.set()

    with pool.aside(job):
        assert done.wait(WAIT)
    assert len(threads) == 21 and len(set(threads)) == 1


def test_the_job_rests_while_a_map_has_the_cores(pool):
    mapping, went_on = threading.Event(), threading.Event()

    def job():
        mapping.wait(WAIT)
        pool.pulse()
        went_on.set()

    def item(_):
        mapping.set()
        return went_on.wait(0.05)

    with pool.aside(job):
        assert pool.map(item, range(2)) == [False, False]
        assert went_on.wait(WAIT)

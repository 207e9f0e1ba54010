"""relaysim inside a process or a cluster that belongs to the user."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, Future
from threadpoolctl import threadpool_info, threadpool_limits

import relaysim
from relaysim.execution.blas import one_blas_thread
from relaysim.execution.connection import Connection
from relaysim.execution.pool import DaskPool, Pool
from relaysim.execution.work import Work
from relaysim.kernels.stack import call_with_stack

SMALL = {"realizations": 2000, "snr_db": 10, "scheme": "svd_zf"}
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def client():
    with Client(processes=False, n_workers=1, threads_per_worker=2, **LOOPBACK) as client:
        yield client


@pytest.fixture
def two_blas_threads():
    """Set the limit in a thread that ends, so that threadpoolctl lets any other change it."""
    relaysim.simulate(**SMALL)  # loads every BLAS that there is
    with ThreadPoolExecutor(1) as setter:
        limit = setter.submit(threadpool_limits, 2, "blas").result()
    yield
    with ThreadPoolExecutor(1) as setter:
        setter.submit(limit.restore_original_limits).result()


def test_a_user_s_workers_keep_their_blas(client, two_blas_threads):
    during = []
    relaysim.simulate(client=client, **SMALL)
    DaskPool(lambda _: Connection(client, 1)).run([Work(1, lambda: blas_threads, during.append)])
    assert (during, blas_threads()) == ([{1}], {2})


def test_blas_is_put_back_by_the_last_of_threads_that_overlap(two_blas_threads):
    first, second = one_blas_thread(), one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        with first:
            other.submit(second.__enter__).result()
        assert other.submit(blas_threads).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
    assert blas_threads() == {2}


def test_blas_is_put_back_while_a_notebook_holds_on_to_an_error(two_blas_threads):
    with pytest.raises(ZeroDivisionError) as held:
        Pool().run([Work(1, lambda: int, lambda zero: 1 / zero)])
    assert held.traceback
    assert blas_threads() == {2}


def test_a_task_s_warning_is_shown_once_by_the_driver(client):
    def task():
        warnings.warn("mind the gap", FutureWarning, stacklevel=1)

    shown = []
    with warnings.catch_warnings(action="always"):
        show = warnings.showwarning = lambda *w: shown.append((*w[:2], threading.current_thread()))
        DaskPool(lambda _: Connection(client, 1)).run([Work(1, lambda: task, id)] * 5)
        assert warnings.showwarning is show
    ((message, *rest),) = (w for w in shown if "gap" in str(w[0]))
    assert [str(message), *rest] == ["mind the gap", FutureWarning, threading.current_thread()]


def test_cancelled_work_ends_the_run_with_advice(client):
    def cancel_everything(*_):
        client.cancel([Future(key, client) for key in list(client.futures)])

    quick, slow = (lambda: lambda: None), (lambda: lambda: time.sleep(0.5))
    work = [Work(1, quick, cancel_everything), *[Work(1, slow, print)] * 8]
    with pytest.raises(relaysim.RelaysimError, match="Run again to resume"):
        DaskPool(lambda _: Connection(client, 1), units_per_task=1).run(work)


def test_a_call_on_a_larger_stack_passes_errors_on_and_leaves_the_size_as_it_was():
    usual = threading.stack_size(2**21)
    try:
        with pytest.raises(ZeroDivisionError):
            call_with_stack(lambda: 1 / 0, 2**23)
    finally:
        assert threading.stack_size(usual) == 2**21


def test_a_plug_in_that_exits_does_not_end_the_script():
    class Quitter(relaysim.Scheme):
        def design(self, batch, noise):
            raise SystemExit(0)

    with pytest.raises(relaysim.RelaysimError, match=r"(?s)Quitter.* failed.*SystemExit: 0"):
        relaysim.simulate(**SMALL | {"scheme": Quitter})

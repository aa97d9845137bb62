import gc
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from texinterp import CancelledError
from texinterp.runtime.containers import available_cores
from texinterp.runtime.threads import check_cancelled, in_parallel, using_threads


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if "numpy" in each["filepath"]]


def test_blas_is_held_to_one_thread_whichever_thread_asks_and_is_then_let_go():
    def held():
        with using_threads(2):
            return set(blas_threads())

    before = blas_threads()
    with ThreadPoolExecutor(1) as other:
        for ask in held, lambda: other.submit(held).result(), held:
            assert ask() <= {1}
            assert blas_threads() == before


def test_nested_work_gets_a_thread_that_has_run_out_of_its_own():
    """Only if two of the inner items run at once can they pass the barrier."""
    both, met = threading.Barrier(2, timeout=0.05), threading.Event()

    def inner(_):
        if not met.is_set():
            try:
                both.wait()
                met.set()
            except threading.BrokenBarrierError:
                both.reset()

    with using_threads(2):
        in_parallel(lambda count: in_parallel(inner, range(count)), [600, 0])
    assert met.is_set()


@pytest.mark.parametrize(("threads", "most"), [(1, 9), (3, 9), (8, 2)])
def test_no_more_items_run_at_once_than_is_allowed(threads, most):
    running, counts = set(), []

    def work(item):
        running.add(item)
        threading.Event().wait(0.002)
        counts.append(len(running))
        running.remove(item)
        return -item

    with using_threads(threads):
        for _ in range(2):  # The threads of the first time must be spare again, and no others.
            assert in_parallel(work, range(20), most) == [-each for each in range(20)]
    assert max(counts) <= min(threads, most)


def test_outcomes_are_freed_without_the_garbage_collector():
    gc.disable()
    try:
        with using_threads(3):
            held = list(map(weakref.ref, in_parallel(np.ones, range(1, 9))))
        for _ in range(500):  # A helper may still be on its way out.
            if not (left := [each for each in held if each() is not None]):
                break
            threading.Event().wait(0.01)
    finally:
        gc.enable()
    assert left == []


def test_cancelled_work_has_ended_on_all_threads_when_it_raises():
    cancel, both, ended = threading.Event(), threading.Barrier(2, timeout=60), []

    def work(item):
        both.wait()
        cancel.set()
        threading.Event().wait(0.1 * item)
        ended.append(item)
        check_cancelled()

    with pytest.raises(CancelledError), using_threads(2, cancel):
        in_parallel(work, range(2))
    assert sorted(ended) == [0, 1]


def test_no_more_threads_work_than_there_are_cores():
    """In a process of its own, as the other tests lift that limit."""
    code = "from texinterp.runtime.threads import *\nwith using_threads(MAX_THREADS): print(thread_count())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert int(done.stdout) == available_cores()

"""Running pieces of work on several cores, with results that do not depend on how many."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from texinterp.errors import CancelledError
from texinterp.runtime.checks import MAX_THREADS, check_whole
from texinterp.runtime.containers import available_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MIN_STRIP_PIXELS = 8_000  # Below this, waking a thread costs more than it saves.
MAX_STRIP_PIXELS = 1 << 17  # A strip's scratch rows stay in the cache.
FORMULA_PIXELS = 1 << 16


class _Budget:
    """The threads that some work may use, shared by all its nested steps. One that runs out of work is spare again."""

    def __init__(self, size: int) -> None:
        self.size, self.spare, self._lock = size, size - 1, threading.Lock()

    def take(self) -> bool:
        with self._lock:
            is_free = self.spare > 0
            self.spare -= is_free
            return is_free

    def add(self, count: int) -> None:
        with self._lock:
            self.spare += count


_budget: ContextVar[_Budget | None] = ContextVar("budget", default=None)
_cancel: ContextVar[threading.Event | None] = ContextVar("cancel", default=None)


def thread_count() -> int:
    """The threads that work started here may use."""
    return budget.size if (budget := _budget.get()) else available_cores()


def _usable(count: int) -> int:
    """Threads beyond the cores would only wait for each other."""
    return min(int(count), available_cores())


def check_threads(count: int | None) -> None:
    """Refuse a thread count that is neither None nor a sensible number."""
    if count is not None:
        check_whole("threads", count, 1, MAX_THREADS)


class _SerialBlas:
    """Holds BLAS to one thread while any caller is inside: its sums depend on its thread count."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.callers = 0
        self.controller: Any = None
        self.limit: Any = None

    def __enter__(self) -> None:
        with self.lock:
            if self.callers == 0:
                self.controller = self.controller or ThreadpoolController()
                self.limit = self.controller.limit(limits=1, user_api="blas")
                self._let_go()
            self.callers += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.callers -= 1
            if self.callers == 0:
                self.limit.restore_original_limits()
                self._let_go()

    def _let_go(self) -> None:
        """threadpoolctl heeds only the thread that last set a limit, until that thread leaves a `with` block."""
        with self.controller.limit():
            pass


_serial_blas = _SerialBlas()


@contextmanager
def using_threads(count: int | None, cancel: threading.Event | None = None) -> Iterator[None]:
    """Let the work inside use `count` threads, and end at its next step once `cancel` is set. None changes nothing."""
    check_threads(count)
    budget = _budget.set(_Budget(_usable(count)) if count else _budget.get() or _Budget(available_cores()))
    event = _cancel.set(cancel or _cancel.get())
    try:
        with _serial_blas:
            yield
    finally:
        _budget.reset(budget)
        _cancel.reset(event)


def check_cancelled() -> None:
    """All long work passes through here, as it is cut into pieces for the threads."""
    if (event := _cancel.get()) is not None and event.is_set():
        raise CancelledError("cancel: is set, so the work was stopped; clear it to go on.")


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits the object but not its threads."""
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix=f"texinterp-{process}")


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item], most: int = MAX_THREADS) -> list[Outcome]:
    """`[work(item) for item in items]`, at `most` so many at once, with the help of any threads that are spare."""
    queue, budget = list(items), _budget.get() or _Budget(available_cores())

    def step(item: Item) -> Outcome:
        check_cancelled()
        return work(item)

    if min(budget.size, len(queue), most) <= 1:
        return [step(item) for item in queue]
    outcomes: list[Any] = [None] * len(queue)
    waiting, helpers = list(reversed(range(len(queue)))), list[Future[None]]()

    def drain(before_each: Callable[[], None]) -> None:
        _budget.set(budget)
        try:
            while True:
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                before_each()
                outcomes[index] = step(queue[index])
        finally:
            waiting.clear()  # After a failure, the others stop too.

    def help_out() -> None:
        try:
            drain(lambda: None)
        finally:
            budget.add(1)

    def call_for_help() -> None:
        for _ in range(min(min(most, budget.size) - 1 - len(helpers), len(waiting), budget.spare)):
            if budget.take():
                helpers.append(_pool(os.getpid()).submit(copy_context().run, help_out))

    try:
        copy_context().run(drain, call_for_help)
        _join(helpers, budget)
    except CancelledError:  # The others end at their next step. They must not miss that, if the event is soon cleared.
        wait([helper for helper in helpers if not helper.cancelled()])
        raise
    return outcomes


def together(*steps: Callable[[], object]) -> None:
    """Take steps side by side that keep their own results. The first is taken by this thread."""
    in_parallel(lambda step: step(), steps)


def _join(helpers: list[Future[None]], budget: _Budget) -> None:
    running = [helper for helper in helpers if not helper.cancel()]
    budget.add(len(helpers) - len(running) + bool(running))  # While this thread waits, another may work instead.
    try:
        for helper in running:
            helper.result()
    finally:
        budget.add(-bool(running))


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """While this thread waits for the lock, another may help the one that has it."""
    if not lock.acquire(blocking=False):
        (budget := _budget.get() or _Budget(1)).add(1)
        try:
            lock.acquire()
        finally:
            budget.add(-1)
    try:
        yield
    finally:
        lock.release()


def in_strips(work: Callable[..., object], rows: int, columns: int, *arguments: object) -> None:
    """Call `work(top, bottom, *arguments)` on strips of rows. The cuts must not affect its results."""
    threads = 1 + budget.spare if (budget := _budget.get()) else available_cores()
    count = min(rows, rows * columns // MIN_STRIP_PIXELS, max(threads, rows * columns // MAX_STRIP_PIXELS))
    if count < 2:
        check_cancelled()
        work(0, rows, *arguments)
    else:
        in_parallel(lambda i: work(rows * i // count, rows * (i + 1) // count, *arguments), range(count))


def by_rows(formula: Callable[..., NDArray[Any]], *images: NDArray[Any], out: NDArray[Any] | None = None) -> Any:
    """`formula(*images)`, for one that treats each pixel alike, in strips whose temporaries stay in the cache.

    An image of one row stands for all rows. `out` may be one of the images.
    """
    rows, columns = (max(image.shape[axis] for image in images) for axis in (0, 1))
    height = max(1, FORMULA_PIXELS // columns)

    def strip(top: int) -> NDArray[Any]:
        return formula(*(image[top : top + height] if len(image) > 1 else image for image in images))

    first = strip(0)
    if out is None and height >= rows:
        return first
    whole = np.empty((rows, *first.shape[1:]), first.dtype) if out is None else out
    whole[:height] = first
    in_parallel(lambda top: np.copyto(whole[top : top + height], strip(top)), range(height, rows, height))
    return whole

"""Keeping what took long to make."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Last(Generic[Value]):
    """The value that was made last, for as long as the same one is asked for. Threads wait for each other."""

    def __init__(self) -> None:
        self._lock, self._held = threading.Lock(), list[tuple[object, Value]]()

    def has(self, key: object) -> bool:
        return any(each == key for each, _ in self._held)

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        with self._lock:
            if not self.has(key):
                self.clear()  # The old one's memory is free for the new.
                self._held = [(key, make())]
            return self._held[0][1]

    def clear(self) -> None:
        self._held = []


class lazy(Generic[Value]):
    """As `functools.cached_property`, which before Python 3.12 makes all instances wait for one lock."""

    def __init__(self, make: Callable[[Any], Value]) -> None:
        self._make = make

    def __get__(self, instance: Any, owner: type) -> Value:
        return vars(instance).setdefault(self._make.__name__, self._make(instance))

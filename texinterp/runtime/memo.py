"""Keeping what took long to make."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """The values that were asked for last, up to so many. Threads wait for each other."""

    def __init__(self, most: int) -> None:
        self._most, self._lock, self._held = most, threading.Lock(), list[tuple[object, Value]]()

    def has(self, key: object) -> bool:
        return any(each == key for each, _ in self._held)

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        with self._lock:
            found = [each for each in self._held if each[0] == key]
            # The oldest one's memory is free for the new.
            self._held = [each for each in self._held if each[0] != key][: self._most - 1]
            self._held = [*(found or [(key, make())]), *self._held]
            return self._held[0][1]

    def clear(self) -> None:
        self._held = []


class Last(Recent[Value]):
    """The value that was made last, for as long as the same one is asked for."""

    def __init__(self) -> None:
        super().__init__(1)


class lazy(Generic[Value]):
    """As `functools.cached_property`, which before Python 3.12 makes all instances wait for one lock."""

    def __init__(self, make: Callable[[Any], Value]) -> None:
        self._make = make

    def __get__(self, instance: Any, owner: type) -> Value:
        return vars(instance).setdefault(self._make.__name__, self._make(instance))

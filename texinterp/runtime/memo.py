"""Keeping what took long to make."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

from texinterp.runtime.threads import holding

Value = TypeVar("Value")


class _Entry(Generic[Value]):
    def __init__(self, key: object) -> None:
        self.key, self.lock, self.made = key, threading.Lock(), list[Value]()


class Recent(Generic[Value]):
    """The values that were asked for last, up to so many. Threads that ask for the same one wait for each other."""

    def __init__(self, most: int) -> None:
        self._most, self._lock, self._held = most, threading.Lock(), list[_Entry[Value]]()

    def has(self, key: object) -> bool:
        return any(each.key == key and each.made for each in self._held)

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        with self._lock:  # The oldest one's memory is free for the new.
            entry = next((each for each in self._held if each.key == key), None) or _Entry(key)
            self._held = [entry, *(each for each in self._held if each is not entry)][: self._most]
        with holding(entry.lock):
            if not entry.made:
                entry.made.append(make())
        return entry.made[0]

    def clear(self) -> None:
        self._held = []


class Last(Recent[Value]):
    """The value that was made last, for as long as the same one is asked for."""

    def __init__(self) -> None:
        super().__init__(1)


class Kept:
    """Recent values of several classes. Their owner need not know those, which may belong to a later part."""

    def __init__(self) -> None:
        self._by_class = dict[type, object]()

    def of(self, kind: type[Value], most: int = 1) -> Recent[Value]:
        return cast(Recent[Value], self._by_class.setdefault(kind, Recent[Value](most)))


class lazy(Generic[Value]):
    """As `functools.cached_property`, which before Python 3.12 makes all instances wait for one lock."""

    def __init__(self, make: Callable[[Any], Value]) -> None:
        self._make = make

    def __get__(self, instance: Any, owner: type) -> Value:
        return vars(instance).setdefault(self._make.__name__, self._make(instance))

"""A small cache that lives and dies with the object that owns it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Keeps the `size` most recently used results."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        result = compute()
        with self._lock:
            self._results[key] = result
            while len(self._results) > self._size:
                self._results.popitem(last=False)
        return result

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._results.pop(key, None)

    def copy(self) -> "Memo":
        """One that starts with these results, and adds nothing to them."""
        copy = Memo(self._size)
        with self._lock:
            copy._results = self._results.copy()
        return copy

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        """A pickled one is empty: results can be worked out again, and they hold closures."""
        return Memo, (self._size,)

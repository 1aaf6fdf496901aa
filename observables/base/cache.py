"""A cache of arrays that is bounded in bytes and safe to share among threads."""

import os
import threading
from collections.abc import Callable, Hashable

from cachetools import LRUCache

from .arrays import Array

_OVERHEAD = 1024  # bytes for a key and its bookkeeping


def _size(array: Array) -> int:
    return array.nbytes + _OVERHEAD


class ArrayCache:
    """Keeps the arrays that were used last, up to `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self.clear()
        if hasattr(os, "register_at_fork"):  # a child must not inherit a held lock
            os.register_at_fork(after_in_child=self.clear)

    def clear(self) -> None:
        self._lock = threading.Lock()
        self._arrays: LRUCache[Hashable, Array] = LRUCache(self._capacity, _size)

    def get(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        """The read-only array for this key, computed if it is not kept."""
        with self._lock:
            value = self._arrays.get(key)
        if value is None:
            value = compute()
            value.flags.writeable = False
            if _size(value) <= self._capacity:
                with self._lock:
                    self._arrays[key] = value
        return value


LOOP_CACHE = ArrayCache(32 << 20)

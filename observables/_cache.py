"""A cache of arrays that is bounded in bytes and safe to share among threads."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from integrals._arrays import Array

_OVERHEAD = 1024  # bytes for a key and its bookkeeping


class ArrayCache:
    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self.clear()
        if hasattr(os, "register_at_fork"):  # a child must not inherit a held lock
            os.register_at_fork(after_in_child=self.clear)

    def clear(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, Array] = OrderedDict()
        self._size = 0

    def get(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        value = compute()
        value.flags.writeable = False
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value
                self._size += value.nbytes + _OVERHEAD
            while self._size > self._capacity:
                self._size -= self._entries.popitem(last=False)[1].nbytes + _OVERHEAD
        return value


LOOP_CACHE = ArrayCache(32 << 20)

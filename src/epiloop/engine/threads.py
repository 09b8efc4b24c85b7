"""Sharing scenarios among threads."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from epiloop.model.errors import InputError

Part = TypeVar("Part")
_this_thread = threading.local()


def thread_count() -> int:
    """The cores that this process may use, or `EPILOOP_THREADS`."""
    if asked := os.environ.get("EPILOOP_THREADS"):
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"EPILOOP_THREADS: {asked!r} is not a count. Set it to 1 or more.")
        return int(asked)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def thread_pool() -> ThreadPoolExecutor:
    """A thread for each core. All cores are then busy, so kernels on them start no more."""
    return ThreadPoolExecutor(
        thread_count(), initializer=setattr, initargs=(_this_thread, "pooled", True)
    )


def in_parts(solve: Callable[[int, int], Part], count: int, least: int = 512) -> list[Part]:
    """`solve(first, stop)` for ranges that cover `count` scenarios, `least` or more a thread."""
    threads = max(1, min(thread_count(), count // least))
    if threads == 1 or getattr(_this_thread, "pooled", False):
        return [solve(0, count)]
    bounds = [count * part // threads for part in range(threads + 1)]
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(solve, bounds[1:-1], bounds[2:])
        return [solve(0, bounds[1]), *others]

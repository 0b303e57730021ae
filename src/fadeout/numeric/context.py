"""Flint's precision is one global setting. This is the only place that changes it."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()


def _renew_lock() -> None:
    """A forked child must not inherit a lock that another thread holds."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Sets the precision of balls for this block, keeping other threads out and restoring it after."""
    with _lock:
        saved, ctx.prec = ctx.prec, int(bits)
        try:
            yield
        finally:
            ctx.prec = saved

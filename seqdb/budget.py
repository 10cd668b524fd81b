"""Limits that a caller sets on the queries of its own thread."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from seqdb import limits
from seqdb.errors import LimitError, UsageError, whole_number

_rows = ContextVar("rows", default=limits.RESULT_ROWS)
_deadline = ContextVar("deadline", default=(math.inf, 0.0))
most_rows = _rows.get


@contextmanager
def limit(*, rows: int | None = None, seconds: float | None = None) -> Iterator[None]:
    """Within this block, raise `LimitError` for a result of more rows, or once time is up.

    Time is checked between the steps of a database query, so a call may run a little over.
    """
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise UsageError("seconds must be a number above 0")
    row_token = _rows.set(_rows.get() if rows is None else whole_number("rows", rows, 1))
    deadline = _deadline.get() if seconds is None else (time.monotonic() + seconds, seconds)
    time_token = _deadline.set(deadline)
    try:
        yield
    finally:
        _rows.reset(row_token)
        _deadline.reset(time_token)


def check_time() -> None:
    deadline, seconds = _deadline.get()
    if time.monotonic() > deadline:
        raise LimitError(f"the query took over {seconds:g} seconds; ask for less")

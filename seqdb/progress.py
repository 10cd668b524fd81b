"""Progress bars. They show only once the command line has asked for them, and on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

enabled = False


@contextmanager
def progress(title: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Yields the function that reports an amount of work done."""
    if not (enabled and sys.stderr.isatty()):
        yield lambda amount: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, unit=unit, total=total, unit_scale=True, leave=False, delay=0.5) as bar:
        yield bar.update


def tracked(
    items: Iterable[Item], title: str, unit: str, size: Callable[[Item], int] = lambda item: 1
) -> Iterator[Item]:
    with progress(title, unit, len(items) if isinstance(items, list) else None) as advance:
        for item in items:
            yield item
            advance(size(item))

"""What seqdb raises. Each message is one line, with the cause and the remedy."""

import operator
from collections.abc import Iterable
from typing import Any


class SeqdbError(Exception):
    """The base of every error that seqdb raises on purpose."""


class InputError(SeqdbError, ValueError):
    """A sequence, pattern, matrix or file cannot be read as what it should be."""


class UsageError(SeqdbError, ValueError):
    """An argument is out of range, or does not go with another."""


class DatabaseError(SeqdbError):
    """A database is missing, damaged, closed or busy, or cannot be written."""


class LimitError(SeqdbError):
    """A job or its answer is larger than a stated limit."""


def quoted(text: object, longest: int = 60) -> str:
    """Someone else's text, made fit for a one-line message."""
    text = str(text)
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def whole_number(name: str, value: Any, least: int, most: int = 2**62) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise UsageError(f"{name} must be a whole number, not {quoted(value)}") from None
    if not least <= number <= most:
        bound = f"at least {least:,}" if number < least else f"at most {most:,}"
        raise UsageError(f"{name} must be {bound}, not {number:,}")
    return number


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {quoted(value)}")
    return value


def missing_extra(extra: str) -> UsageError:
    return UsageError(f"this needs the {extra} extra; in seqdb's folder: pip install '.[{extra}]'")

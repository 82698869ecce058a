"""What capr raises and warns, and the phrases its messages share."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """A file, instance, matching or argument cannot be used. The message says where and why."""


class TimeLimitError(TimeoutError):
    """Time ran out, or Ctrl-C was pressed, before there was a proven answer."""


class SolverError(RuntimeError):
    """A solver failed, or gave an answer that did not survive checking. No answer is claimed."""


class WorkerError(SolverError):
    """A solver's process died or raised. That casts no doubt on what was proven before."""


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant."""


class WorkerWarning(InputWarning):
    """A worker process failed. The answer is still proven, but may be weaker or have taken longer."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(name: object) -> str:
    text = f'"{name}"' if isinstance(name, str) else repr(name)
    return text if len(text) <= 120 else text[:117] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """' Did you mean "X"?' for the nearest known name, or nothing when none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(str(name)[:200].strip().casefold(), folded, n=1, cutoff=0.5)
    return f" Did you mean {quoted(folded[near[0]])}?" if near else ""


def listing(items: Sequence[str], most: int = 5) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

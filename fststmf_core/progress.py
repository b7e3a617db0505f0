"""How long steps report progress."""

from collections.abc import Callable

# Called with the share done (0 to 1) and what is being done. It may raise `Stopped`.
Progress = Callable[[float, str], None]


def silent(share: float, doing: str) -> None:
    """Report to nobody."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Map a step's own 0 to 1 onto its part of a longer job."""
    return lambda share, doing: progress(start + share * (end - start), doing)

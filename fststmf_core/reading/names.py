"""Names of genes and samples."""

from collections.abc import Iterable, Sequence


def distinct(names: Iterable[str]) -> list[str]:
    """Number the repeats, as in 'TP53', 'TP53 (2)', without meeting a name that is already there."""
    names = list(names)
    taken = set(names)
    if len(taken) == len(names):
        return names
    last_number: dict[str, int] = {}
    result = []
    for name in names:
        if name not in last_number:
            last_number[name] = 1
            result.append(name)
            continue
        while (numbered := f"{name} ({last_number[name] + 1})") in taken:
            last_number[name] += 1
        taken.add(numbered)
        result.append(numbered)
    return result


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first few names, for a message."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shortened, names[:most])) + rest


def shortened(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"

"""How the lessons write numbers, and name the rows and columns of their small matrices."""

import math


def number(value: float) -> str:
    """Up to two decimals, with a true minus sign."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".").replace("-", "−")


def operand(value: float) -> str:
    """A number that follows an operator."""
    return f"({number(value)})" if value < 0 else number(value)


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def names(letter: str, count: int) -> list[str]:
    """S1, S2, … for samples; G for genes and F for factors."""
    return [f"{letter}{place + 1}" for place in range(count)]

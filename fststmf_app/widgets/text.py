"""Users' text in places where Streamlit renders Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Links, emoji and arrows are found after backslashes are resolved; only a character between stops them.
_STILL_ACTIVE = re.compile(r":(?=//|[\w+/-]+:)|\bwww(?=\.)|@(?=\w)|[-<>~](?=[-=>] )", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """Markdown that shows as exactly this text, on one line."""
    broken = _STILL_ACTIVE.sub(lambda found: found[0] + _WORD_JOINER, " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", broken)


def bullets(lines: list[str]) -> str:
    return "\n".join(f"- {plain(line)}" for line in lines)

"""What one cell holds: a number in any spelling, a mark for missing, or a word."""

import math
import re
import unicodedata

# Plain integers, not an enum: they fill arrays. A PLACEHOLDER stands for a missing number among numbers,
# but is a value among labels ("None" is a treatment, "-" a receptor status).
EMPTY, MISSING, NUMBER, PLACEHOLDER, WORD = range(5)

_MISSING = re.compile(
    r"na|[+-]?nan|n/a|null|<na>|#n/a( n/a)?|#na|#nv|\\n|'--|na_real_|-?1\.#(ind|qnan)0*"
    r"|\[(not available|not applicable|not evaluated|unknown|discrepancy|pending|completed)\]",
    re.I,
)
_PLACEHOLDER = re.compile(
    r"[-–—.?*]+|none|missing|n\.? ?[ad]\.?|n/[df]|n\. def\.|filtered|blq|bdl|< ?l?lo[dq]|undetermined"
    r"|not (detected|available|applicable|reported)|#[a-z/0]+[!?]",
    re.I,
)
_INFINITY = re.compile(r"[+-]?(inf(inity)?|∞|1\.#inf0*)", re.I | re.ASCII)
PLAIN_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:(?:,\d{3})+|(?:[ ']\d{3})+)|[1-9]\d?(?:,\d\d)+,\d{3}"  # the last as in India
_NUMBER = re.compile(rf"{PLAIN_NUMBER}|[+-]?(?:{_GROUPED})(?:\.\d*)?", re.ASCII)
# Only with decimals: "(1)" and "3-" may be labels.
_SPREADSHEET_NEGATIVE = re.compile(r"\((\d[\d, ']*\.\d+)\)|(\d[\d, ']*\.\d+)-", re.ASCII)
_TYPOGRAPHY = str.maketrans("−–‐‑－\u00a0\u202f\u2009’．０１２３４５６７８９", "-----   '.0123456789")
_SWAP_MARKS = str.maketrans(".,", ",.")
_NO_GROUPS = str.maketrans("", "", ", '")
OTHER_MARK = {".": ",", ",": "."}


class StoredNumber(str):
    """The text of a cell that the file holds as a number. It says nothing about the decimal mark."""


def cleaned(text: str) -> str:
    text = text.strip()
    if not text.isascii():  # macOS keeps accents apart from their letters
        text = unicodedata.normalize("NFC", text.strip("\u200b\ufeff"))
    if text.startswith('="') and text.endswith('"'):  # how exports stop Excel from changing a cell
        return text[2:-1]
    return " ".join(text.split()) if "\n" in text else text


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def as_number(text: str, decimal: str) -> float | None:
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
    if decimal == "," and not isinstance(text, StoredNumber):
        text = text.translate(_SWAP_MARKS)
    text = text.removeprefix("'")
    if text.endswith((")", "-")) and (negative := _SPREADSHEET_NEGATIVE.fullmatch(text)):
        text = "-" + (negative[1] or negative[2])
    return float(text.translate(_NO_GROUPS)) if _NUMBER.fullmatch(text) else None


def interpret(text: str, decimal: str = ".") -> tuple[int, float, bool]:
    """A cleaned cell's kind, its value, and whether it is a number only with the other decimal mark."""
    if not text:
        return EMPTY, math.nan, False
    if not text[0].isalpha():
        for mark in (decimal, OTHER_MARK[decimal]):
            if (number := as_number(text, mark)) is not None:
                return NUMBER, number, mark != decimal
    if _MISSING.fullmatch(text):
        return MISSING, math.nan, False
    if len(text) < 10 and _INFINITY.fullmatch(text.replace("−", "-")):
        return NUMBER, math.inf, False
    return (PLACEHOLDER if _PLACEHOLDER.fullmatch(text) else WORD), math.nan, False


def kind_of(text: str) -> int:
    return interpret(text)[0]

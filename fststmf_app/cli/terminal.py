"""What a command says while all is well. Standard error is kept for the one line that says what is not."""

import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def say(text: str = "") -> None:
    """Print one line, with nothing from a file that a terminal would obey or could not encode."""
    line = "".join(sign if sign.isprintable() else " " for sign in text)
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(line.encode(encoding, "replace").decode(encoding), flush=True)
    except BrokenPipeError:  # As with `| head`: the reader has seen enough, but the work goes on.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say_table(table: "pd.DataFrame") -> None:
    """After an empty line."""
    for line in ("", *table.to_string(index=False, float_format="{:#.4g}".format, na_rep="-").splitlines()):
        say(line)

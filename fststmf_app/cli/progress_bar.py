"""Progress on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from fststmf_core.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error that leaves no trace, and is silent when that is not a terminal."""
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar:25}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, miniters=0) as bar:

        def report(share: float, doing: str) -> None:
            bar.set_description_str(doing, refresh=False)
            bar.update(min(share, 1.0) - bar.n)

        yield report

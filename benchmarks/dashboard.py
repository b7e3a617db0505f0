"""How long a user of the dashboard waits, in a real Chromium, beside a Streamlit app of one line."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from benchmarks.browsing import browser_page, seconds_of, wait_for_text, wait_until_drawn
from benchmarks.tables import print_table
from fststmf_app.page import PAGES
from tests.browser.driver import FSTSTMF, running_server, visit

REPEATS = 3


def command_seconds(command: list[str]) -> float:
    return median(seconds_of(partial(subprocess.run, command, capture_output=True)) for _ in range(REPEATS))


def bare_start(page: Page, folder: Path) -> float:
    (script := folder / "bare.py").write_text("import streamlit as st\nst.write('Ready')\n")
    private = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    start = time.perf_counter()
    command = [sys.executable, "-m", "streamlit", "run", str(script), *private, "--server.port"]
    with running_server(command=command, cwd=folder) as server:
        page.goto(server.url)
        wait_for_text(page, "Ready")
        return time.perf_counter() - start


def start_and_example(page: Page, cache: Path) -> tuple[float, float]:
    """From launch to the first page, and from a click at that very moment to the last result."""
    start = time.perf_counter()
    with running_server(env={"NUMBA_CACHE_DIR": str(cache)}) as server:
        page.goto(server.url)
        wait_for_text(page, "Run the example")
        return time.perf_counter() - start, seconds_of(partial(run_example, page))


def run_example(page: Page) -> None:
    page.get_by_role("button", name="Run the example").click()
    wait_for_text(page, "The run has finished")


def print_starts(page: Page, folder: Path) -> None:
    cold_page, cold_example = start_and_example(page, folder)
    warm = [start_and_example(page, folder) for _ in range(REPEATS)]
    bare = median(bare_start(page, folder) for _ in range(REPEATS))
    waits = {
        "Warm start to the first page": median(first for first, _ in warm),
        "Then the example, from click to all results": median(example for _, example in warm),
        "First-ever start to the first page": cold_page,
        "First-ever start to all results, with compilation": cold_page + cold_example,
        "`fststmf --help`": command_seconds([*FSTSTMF, "--help"]),
    }
    print_table(
        "Starting",
        ["Wait", "Seconds", f"× the start of a one-line Streamlit app ({bare:.2f} s)"],
        ([name, f"{seconds:.2f}", f"{seconds / bare:.2f}"] for name, seconds in waits.items()),
    )


def redraws(page: Page, title: str) -> tuple[float, float | None]:
    """The switch to a page, and its slowest section."""
    link = page.get_by_test_id("stSidebar").get_by_role("link", name=title)
    switch = seconds_of(partial(wait_until_drawn, page, link.click))
    sections = page.get_by_role("radiogroup", name="Section").first.get_by_role("radio").all()
    if len(sections) < 2:
        return switch, None
    in_turn = [*sections[1:], sections[0]]
    return switch, max(seconds_of(partial(wait_until_drawn, page, section.click)) for section in in_turn)


def print_redraws(page: Page, folder: Path) -> None:
    titles = [entry.title for entry in PAGES.values()]
    with running_server(env={"NUMBA_CACHE_DIR": str(folder)}) as server:
        page.goto(server.url)
        run_example(page)
        first, again = ([redraws(page, title) for title in titles] for _ in range(2))
        study = one_click_study(page)
    print_table(
        "Redrawing with the example loaded, in seconds",
        ["Page", "First visit", "Its slowest section", "Later visit", "Its slowest section"],
        (
            [title, *("–" if seconds is None else f"{seconds:.2f}" for seconds in (*one, *two))]
            for title, one, two in zip(titles, first, again, strict=True)
        ),
    )
    print(f"\nOne click on Compare gives a finished study of the example in {study:.1f} s.")


def one_click_study(page: Page) -> float:
    visit(page, "Compare")
    page.get_by_role("button", name="Run the study").click()
    return seconds_of(partial(wait_for_text, page, "on this data set"))


def main() -> None:
    with browser_page() as page, tempfile.TemporaryDirectory() as folder:
        print_starts(page, Path(folder))
        print_redraws(page, Path(folder))


if __name__ == "__main__":
    main()

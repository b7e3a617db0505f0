"""What the benchmarks of the dashboard share: a real Chromium, a stopwatch and a memory gauge."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psutil
from playwright.sync_api import Page, sync_playwright

from tests.browser.driver import CHROMIUM_FLAGS, chromium_path, new_page


@contextmanager
def browser_page() -> Iterator[Page]:
    with sync_playwright() as playwright:
        yield new_page(playwright.chromium.launch(executable_path=chromium_path(), args=CHROMIUM_FLAGS))


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def wait_for_text(page: Page, text: str) -> None:
    """Checks at every frame: Playwright's own waiting backs off to half a second."""
    page.wait_for_function("text => document.body.innerText.includes(text)", arg=text)


def wait_until_drawn(page: Page, click: Callable[[], object]) -> None:
    """Until the script that ``click`` starts has ended, and every chart on the page has its marks."""
    page.evaluate("""() => {
        const app = document.querySelector('[data-testid=stApp]');
        window.hasRun = false;
        new MutationObserver(() => window.hasRun = true)
            .observe(app, {attributeFilter: ['data-test-script-state']});
    }""")
    click()
    page.wait_for_function("""() => window.hasRun
        && document.querySelector('[data-test-script-state=notRunning]')
        && !document.querySelector('[data-testid=stSkeleton]')
        && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
            .every(chart => chart.querySelector('.main-svg'))""")


@contextmanager
def watched_memory(pid: int) -> Iterator[list[float]]:
    """The gigabytes that a process holds, read a hundred times a second."""
    process, readings, done = psutil.Process(pid), list[float](), threading.Event()

    def watch() -> None:
        while not done.wait(0.01):
            readings.append(process.memory_info().rss / 1e9)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield readings
    finally:
        done.set()
        watcher.join()

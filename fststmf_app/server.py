"""What exists once a server, however Streamlit was started."""

import gc
import pkgutil
import threading
import time
from functools import cache
from importlib import import_module

from streamlit.runtime import Runtime, RuntimeState

from fststmf_app import panels
from fststmf_app.registry import Registry
from fststmf_app.streamlit_fixes import fix_streamlit
from fststmf_core.runs.warmup import start_warm_up

# Streamlit's own collection, after every redraw, is switched off: it holds up every other thread.
COLLECT_EVERY_SECONDS = 10

REGISTRY = Registry()


@cache
def start_services() -> None:
    fix_streamlit()
    threading.Thread(target=_preload, name="fststmf-preload", daemon=True).start()
    threading.Thread(target=_keep_house, name="fststmf-housekeeping", daemon=True).start()


def _preload() -> None:
    """The models, and then what would slow the first visit to a page."""
    start_warm_up().join()
    for module in pkgutil.iter_modules(panels.__path__, f"{panels.__name__}."):
        import_module(module.name)


def _keep_house() -> None:
    collected = time.monotonic()
    while not (
        Runtime.exists() and Runtime.instance().state in (RuntimeState.STOPPING, RuntimeState.STOPPED)
    ):
        now = time.monotonic()
        REGISTRY.sweep(now)
        if now - collected > COLLECT_EVERY_SECONDS:
            gc.collect()
            collected = now
        time.sleep(0.5)
    REGISTRY.stop_all()

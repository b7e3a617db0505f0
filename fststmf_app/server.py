"""What exists once a server, however Streamlit was started."""

import threading
import time
from functools import cache

from streamlit import net_util
from streamlit.runtime import Runtime, RuntimeState

from fststmf_app.registry import Registry
from fststmf_core.runs.warmup import start_warm_up

REGISTRY = Registry()


@cache
def start_services() -> None:
    # Streamlit asks an outside service for this machine's address when it meets an unknown origin.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = lambda: None
    start_warm_up()
    threading.Thread(target=_keep_house, name="fststmf-housekeeping", daemon=True).start()


def _keep_house() -> None:
    while not (
        Runtime.exists() and Runtime.instance().state in (RuntimeState.STOPPING, RuntimeState.STOPPED)
    ):
        REGISTRY.sweep(time.monotonic())
        time.sleep(0.5)
    REGISTRY.stop_all()

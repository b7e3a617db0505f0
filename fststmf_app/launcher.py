"""Starts Streamlit on the dashboard, from a clone or from an installed wheel."""

import errno
import ipaddress
import math
import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING

from streamlit import config
from streamlit.runtime import Runtime, RuntimeState
from streamlit.web import bootstrap

from fststmf_app.streamlit_fixes import fix_streamlit
from fststmf_core.errors import InputError
from fststmf_core.reading import current_limits

if TYPE_CHECKING:
    from fststmf_app.loading import Loaded

FIRST_PORT = 8501
PORTS_TO_TRY = 100
EVERY_INTERFACE = ("0.0.0.0", "::")


def entry_script() -> Path:
    package = Path(__file__).resolve().parent
    packed = package / "dashboard" / "app.py"
    return packed if packed.exists() else package.parent / "app.py"


def free_port(address: str, wanted: int | None) -> int:
    """The wanted port, or the first free one from Streamlit's usual."""
    for port in range(FIRST_PORT, FIRST_PORT + PORTS_TO_TRY) if wanted is None else [wanted]:
        try:
            family = socket.AF_INET6 if ":" in address else socket.AF_INET
            socket.create_server((address, port), family=family).close()
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {address}, port {port} ({error.strerror}). "
                    "Check --address and --port, or leave them out."
                ) from error
        else:
            return port
    raise InputError(f"Port {port} is in use. Choose another with --port, or close the program that has it.")


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def serve(address: str, port: int, open_browser: bool, opening: "Loaded | None") -> None:
    """Serve until Ctrl-C, then end the process."""
    script = str(entry_script())
    options = {
        "server_address": address,
        "server_port": port,
        "server_headless": True,
        "server_maxUploadSize": math.ceil(current_limits().upload_mb),
        "logger_hideWelcomeMessage": True,
        "logger_level": "warning",
    }
    if is_loopback(address):
        # A web page that points its own name at this machine must not reach the data.
        options["server_allowedHosts"] = ["localhost", "127.0.0.1", "::1", address]
    else:
        print(f"Anyone who can reach {address} can use this server; there is no login or encryption.")
        if opening is not None:
            print("Each of them will see the file given with --open.")
    config._main_script_path = script  # Streamlit finds its settings beside this path.
    bootstrap.load_config_options(options)
    fix_streamlit()
    if opening is not None:
        from fststmf_app.server import REGISTRY

        REGISTRY.opening = opening
    host = "localhost" if address in EVERY_INTERFACE else f"[{address}]" if ":" in address else address
    url = f"http://{host}:{port}/{'data' if opening else ''}"
    threading.Thread(target=_once_listening, args=(url, open_browser), daemon=True).start()
    bootstrap.run(script, False, [], options)
    # Nothing is left to save, and a compiler or kernel in mid-step would hold up a normal exit.
    sys.stdout.flush()
    os._exit(0)


def _once_listening(url: str, open_browser: bool) -> None:
    while not Runtime.exists() or Runtime.instance().state == RuntimeState.INITIAL:
        time.sleep(0.05)
    print(f"FastSTMF Explorer is at {url}  (Ctrl-C ends it)", flush=True)
    if open_browser:
        # A terminal's browser would block.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    # The app and pandas are imported while the browser loads Streamlit's scripts.
    from fststmf_app.server import start_services

    start_services()

import socket
import subprocess
import sys

import pytest
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from fststmf_app import launcher, streamlit_fixes
from fststmf_app.cli import main
from fststmf_app.widgets import preload


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_busy_port_that_was_asked_for_gets_one_clear_line(busy_port, capsys):
    assert main(["--port", str(busy_port), "--no-browser"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"Port {busy_port} is in use" in line


def test_a_busy_default_port_gives_way_to_a_later_one(busy_port, monkeypatch):
    monkeypatch.setattr(launcher, "FIRST_PORT", busy_port)
    assert launcher.free_port("127.0.0.1", None) > busy_port


def test_a_file_that_cannot_be_opened_is_refused_before_the_server_starts(tmp_path, capsys):
    assert main(["--open", str(tmp_path / "absent.tsv"), "--no-browser"]) == 2
    assert "absent.tsv" in capsys.readouterr().err


def test_an_unknown_flag_gets_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--colour"])
    assert len(capsys.readouterr().err.splitlines()) == 1


def modules_after(code):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_help_imports_nothing_heavy():
    modules = modules_after("import fststmf_app.cli as cli; cli.build_parser().format_help()")
    assert not {"numpy", "pandas", "streamlit", "numba", "sklearn"} & modules


def test_the_server_can_start_listening_before_pandas_is_imported():
    assert not {"numpy", "pandas"} & modules_after("import fststmf_app.launcher")


def test_an_unknown_origin_makes_streamlit_ask_nobody(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(True))
    assert not is_url_from_allowed_origins("http://unknown.test")
    assert len(asked) == 2
    streamlit_fixes._ask_no_outside_service()
    assert not is_url_from_allowed_origins("http://unknown.test")
    assert len(asked) == 2


def test_the_chart_scripts_to_preload_are_found():
    assert all(f"./static/js/{name}." in preload._loader() for name in preload._SCRIPTS)

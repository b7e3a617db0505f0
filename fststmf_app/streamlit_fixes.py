"""The two changes to Streamlit's behaviour that none of its settings can make."""

from functools import cache
from weakref import WeakSet

from streamlit import net_util
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunner


@cache
def fix_streamlit() -> None:
    _ask_no_outside_service()
    _drop_outdated_ticks()


def _ask_no_outside_service() -> None:
    """Streamlit asks one for this machine's address when it meets an unknown origin."""
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    net_util.get_internal_ip = lambda: None


def _drop_outdated_ticks() -> None:
    """A timer's tick names the page that the browser showed when it was sent, and Streamlit goes there.

    A tick that crosses a click on the way would thus undo the change of page that the click asked for.
    """
    request_rerun = AppSession.request_rerun
    answering_the_user: WeakSet[ScriptRunner] = WeakSet()

    def request_unless_outdated(session: AppSession, client_state: ClientState | None) -> None:
        runner = getattr(session, "_scriptrunner", None)
        if client_state is None or not client_state.is_auto_rerun:
            request_rerun(session, client_state)
            if runner := getattr(session, "_scriptrunner", None):
                answering_the_user.add(runner)
        elif runner not in answering_the_user and client_state.page_script_hash == session.page_script_hash:
            request_rerun(session, client_state)

    AppSession.request_rerun = request_unless_outdated  # type: ignore[method-assign, assignment]

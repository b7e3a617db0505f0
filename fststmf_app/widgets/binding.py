"""Widgets whose values live in the workspace, so that they survive page changes and refreshes.

Each function gives keywords for a widget: ``st.slider("Rank", 1, 9, **setting(workspace, "rank"))``.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from fststmf_app.widgets.text import plain
from fststmf_app.workspace import Workspace
from fststmf_core.errors import InputError

_in_popover = ContextVar("in_popover", default=False)


@contextmanager
def popover(label: str, icon: str | None = None) -> Iterator[None]:
    """A popover for bound widgets.

    The browser builds a popover's widgets when it opens, from the last run alone. Unless every run sends
    their values, they start from their defaults and send those back. (A popover that reruns the page
    would know when it is open, but the rerun on closing swallows the click that closed it.)
    """
    before = _in_popover.set(True)
    try:
        with st.popover(label, icon=icon):
            yield
    finally:
        _in_popover.reset(before)


def bound(key: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]:
    """Show ``value``, and pass each change to ``store``."""
    # Setting it on every run would wipe what the user is typing.
    if _in_popover.get() or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        try:
            store(st.session_state[key])
        except InputError as error:
            st.toast(plain(error), icon=":material/error:")

    return {"key": key, "on_change": changed}


def setting(workspace: Workspace, name: str) -> dict[str, Any]:
    value = getattr(workspace.settings, name)
    if isinstance(value, tuple):
        return bound(name, list(value), lambda new: workspace.change(**{name: tuple(new)}))
    return bound(name, value, lambda new: workspace.change(**{name: new}))


def preparation_setting(workspace: Workspace, name: str) -> dict[str, Any]:
    value = getattr(workspace.settings.preparation, name)
    return bound(name, value, lambda new: workspace.change_preparation(**{name: new}))


def choice(
    workspace: Workspace, key: str, default: Any, options: Sequence[Any] | None = None
) -> dict[str, Any]:
    """A choice of view, which changes no result. What is no longer among ``options`` is let go."""
    value = workspace.choices.get(key, default)
    if options is not None:
        if isinstance(value, list):
            value = [entry for entry in value if entry in options] or (default if value else [])
        elif value not in options:
            value = default
    return bound(key, value, lambda new: workspace.choices.update({key: new}))


def sections(workspace: Workspace, key: str, titles: Sequence[str]) -> str:
    """Tabs of which only the open one is computed. Gives its title; draw that section next."""
    return st.segmented_control(
        "Section",
        titles,
        required=True,
        label_visibility="collapsed",
        **choice(workspace, key, titles[0], titles),
    )

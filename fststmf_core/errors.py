"""The two exceptions that callers are expected to handle."""


class InputError(ValueError):
    """A file, matrix or setting cannot be used. The message names the cause and the remedy."""


class Stopped(Exception):
    """Raised by a progress callback to abandon a long step."""

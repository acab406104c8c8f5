"""The errors that users see. Each message names the cause and the cure."""


class InputError(ValueError):
    """A file, plan or option that cannot be used as given."""


class BackendError(RuntimeError):
    """A backend that is missing, has run out of memory or has lost its device."""

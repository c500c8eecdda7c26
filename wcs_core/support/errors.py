"""The error raised for anything that the user can put right."""


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause."""

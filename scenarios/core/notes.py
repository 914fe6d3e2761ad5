"""Remarks on input that was used, but perhaps not as its author expects."""

import warnings


class InputNote(UserWarning):
    """Something in the input was repaired or assumed. Commands print these to standard error."""

    def __init__(self, *args: object) -> None:  # so that `inspect.signature` and `help` can show it
        super().__init__(*args)


def note(text: str) -> None:
    warnings.warn(text, InputNote, stacklevel=2)

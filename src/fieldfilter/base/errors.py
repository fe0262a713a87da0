"""The one error that users are meant to see, and a way to hold warnings back."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the cure."""


class SettingNeeded(InputError):
    """The file is sound, but leaves open something that only the user can say."""


@contextmanager
def without_warnings() -> Iterator[None]:
    """For a first look at a file: the job that reads it in earnest will say these things."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def missing_extra(path: object, library: str, error: ImportError) -> InputError:
    return InputError(
        f"{path} is read through {library} ({error}). Install the extra `electrodes`, in a clone "
        'of fieldfilter: pip install ".[electrodes]"'
    )

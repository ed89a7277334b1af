"""Failures that the user can mend. The scripts print them as one `error:` line.

Warnings go to the `isoweave` logger; the scripts print them and keep them in run.json.
"""


class IsoweaveError(Exception):
    """A run cannot go on. The message gives the cause and the remedy."""


class OutOfMemory(IsoweaveError):
    """The same run may succeed with more memory."""


class InputError(IsoweaveError):
    """A file cannot be used."""

    def __init__(self, path: object, cause: str, remedy: str, *, place: str = "") -> None:
        where = f"{path}, {place}" if place else str(path)
        super().__init__(f"{where}: {cause}; {remedy}")

    def __reduce__(self) -> tuple[type[IsoweaveError], tuple[object, ...]]:
        """From a worker process only the finished message comes back."""
        return IsoweaveError, self.args

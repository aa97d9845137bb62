"""The errors that texinterp raises for bad input. Each message is one line: subject, cause, remedy."""


def missing_extra(subject: str, extra: str) -> str:
    """The message for an optional dependency that is not installed."""
    return (
        f'{subject} needs the {extra} extra; in the checkout, run scripts/setup {extra}, or pip install ".[{extra}]".'
    )


class TexinterpError(Exception):
    """The base of all the errors below. Its message is one line that names the subject, the cause and the remedy."""


class ReadError(TexinterpError, ValueError):
    """An input is missing, damaged or of a kind that cannot be used."""


class SettingError(TexinterpError, ValueError):
    """A setting or argument has a value that cannot be used."""


class LimitError(TexinterpError, ValueError):
    """The work would pass a stated limit, or the memory at hand."""


class OutputError(TexinterpError, OSError):
    """A result cannot be written, or writing it would destroy another."""


class CancelledError(TexinterpError):
    """The work was stopped because `cancel` was set. The mixer can be used again once that is cleared."""

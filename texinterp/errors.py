"""The errors that texinterp raises for bad input. Each message is one line: subject, cause, remedy."""


def missing_extra(subject: str, extra: str) -> str:
    """The message for an optional dependency that is not installed."""
    return (
        f'{subject} needs the {extra} extra; in the checkout, run scripts/setup {extra}, or pip install ".[{extra}]".'
    )


class TexinterpError(Exception):
    """Base of every refusal. The command prints the message and exits with status 2."""


class ReadError(TexinterpError, ValueError):
    """An input is missing, damaged or of a kind that cannot be used."""


class SettingError(TexinterpError, ValueError):
    """A setting or argument has a value that cannot be used."""


class LimitError(TexinterpError, ValueError):
    """The work would pass a stated limit, or the memory at hand."""


class OutputError(TexinterpError, OSError):
    """A result cannot be written, or writing it would destroy another."""


class CancelledError(TexinterpError):
    """The work was stopped, as the caller asked. All that a mixer had prepared is still of use."""

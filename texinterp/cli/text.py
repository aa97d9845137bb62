"""Carrying any text through Hydra.

Its grammar rejects accents and brackets, and OmegaConf would expand `${x}`. So text that is not
plain travels percent-encoded, which also survives the trip to a sweep's workers.
"""

import re
from typing import Any
from urllib.parse import quote, unquote

MARK = "encoded:"
PLAIN = re.compile(r"[A-Za-z0-9_./-]*")


def as_override(value: Any) -> str:
    """A value in Hydra's grammar."""
    if isinstance(value, list):
        return f"[{','.join(map(as_override, value))}]"
    if value is None or isinstance(value, bool | int | float):
        return "null" if value is None else str(value).lower().replace("e+", "e")
    text = str(value)
    return f"'{text if PLAIN.fullmatch(text) else MARK + quote(text, errors='surrogateescape')}'"


def decoded(value: Any) -> Any:
    """A composed config, or a part of one, with its text as it was given."""
    if isinstance(value, dict):
        return {key: decoded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [decoded(each) for each in value]
    if isinstance(value, str) and value.startswith(MARK):
        return unquote(value.removeprefix(MARK), errors="surrogateescape")
    return value

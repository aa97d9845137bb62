"""What a run has to say about its inputs and settings, and how much each remark matters."""

from typing import Literal, Self

Level = Literal["detail", "info", "warning"]


class Note(str):
    """One line of the form "subject: text". It is a string, and also knows its parts.

    Attributes:
        subject: The input, file or key that the note is about.
        text: The line without its subject.
        level: "warning" where the result is likely not what was meant, and the text then names a remedy;
            "info" for a choice that the user may want to change; "detail" for what needs no action.
    """

    subject: str
    text: str
    level: Level

    def __new__(cls, subject: object, text: str, level: Level = "info") -> Self:
        note = super().__new__(cls, f"{subject}: {text}")
        note.subject, note.text, note.level = str(subject), text, level
        return note

    def __getnewargs__(self) -> tuple[str, str, Level]:  # type: ignore[override]
        return self.subject, self.text, self.level

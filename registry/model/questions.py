"""What a load could not read, and nobody has yet explained."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OpenQuestion:
    """Kept with the pool until it is answered. `text` holds none of the unread values."""

    file: str
    sheet: str | None
    column: str | None
    text: str
    hospital: str | None = None  # whose load raised it

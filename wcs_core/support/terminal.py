"""Keep text from users' files harmless on a terminal."""

import unicodedata


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot move the cursor or set a colour."""
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in ("Cc", "Cs") else character
        for character in text
    )

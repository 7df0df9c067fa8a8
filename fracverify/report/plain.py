"""Making any text safe to show: no control characters, and ASCII where nothing else will do."""

import re
import unicodedata

_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_ASCII = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~",
    "±": "+-", "→": "->", "‖": "||", "∇": "grad ", "∂": "d", "∞": "inf", "√": "sqrt", "∈": "in",
    "⁄": "/", "…": "...", "‘": "'", "’": "'", "“": '"', "”": '"', "λ": "lambda", "§": "section ",
}  # fmt: skip


def printable(text: str) -> str:
    """`text` without what could steer a terminal or break XML. Tabs and line ends stay."""
    return _UNPRINTABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _spell(character: str) -> str:
    if character.isascii() or character in _ASCII:
        return _ASCII.get(character, character)
    if unicodedata.combining(character):
        return ""
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return "".join(map(_spell, parts))
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].capitalize() if "CAPITAL" in name else name.split()[-1].lower()
    return "?"


def in_ascii(text: str) -> str:
    """`text` spelt in ASCII: "α ≤ ½" becomes "alpha <= 1/2"."""
    return "".join(map(_spell, text))


def spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """An error handler for `codecs`, for streams that cannot encode a character."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return in_ascii(error.object[error.start : error.end]), error.end

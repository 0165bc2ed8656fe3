"""Numbers with a decimal point or a decimal comma, with or without separators of thousands."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

LARGEST = 1e15
"""Whole numbers are exact up to here, and nothing on a railway is larger."""

_OTHER_MARK = {".": ",", ",": "."}
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"


def _pattern(decimal: str) -> re.Pattern[str]:
    point, thousands = re.escape(decimal), re.escape(_OTHER_MARK[decimal])
    grouped = "|".join(rf"(?:{mark}[0-9]{{3}})+" for mark in (thousands, " ", "'"))
    plain = rf"(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+){_EXPONENT}"
    return re.compile(rf"[-+]?(?:{plain}|[1-9][0-9]{{0,2}}(?:{grouped})(?:{point}[0-9]*)?)")


_NUMBER = {mark: _pattern(mark) for mark in _OTHER_MARK}
_ORDINARY = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?")
"""Nearly every number, of which a log has millions."""


class NotANumberError(ValueError):
    """The text is no number in any notation."""


@dataclass(frozen=True)
class Notation:
    """What a file shows of its way with numbers. It matters only to the likes of `1.443` and `1,443`."""

    decimal: str = ""
    """The decimal mark, where the file's other numbers prove it or the user states it."""
    presumed: str = ""
    """Otherwise, the one mark that the file's delimiter allows to be taken as decimal."""

    @classmethod
    def of(cls, texts: Iterable[str], presumed: str = "") -> "Notation":
        """Takes the decimal mark from the numbers that can be read only one way, if they agree."""
        readings = (_decimal_marks(plain_digits(text)) for text in texts if "." in text or "," in text)
        proven = {marks[0] for marks in readings if len(marks) == 1}
        if len(proven) > 1:
            return cls()
        return cls(proven.pop()) if proven else cls(presumed=presumed)


POINT = Notation(presumed=".")
"""For what is typed in a study file or on the command line."""


def parse_number(text: str, notation: Notation = POINT) -> float:
    """Raises ValueError for text that is no number, or that reads as two."""
    if "." in (notation.decimal, notation.presumed) and _ORDINARY.fullmatch(text):
        return float(text)
    text = plain_digits(text)
    marks = _decimal_marks(text)
    if not marks:
        raise NotANumberError("expected a number")
    decimal = marks[0]
    if len(marks) > 1 and ("." in text or "," in text):
        decimal = notation.decimal or (notation.presumed if notation.presumed in text else "")
        if not decimal:
            raise ValueError(_ambiguity(text))
    number = float(re.sub("[ ']", "", text).replace(_OTHER_MARK[decimal], "").replace(decimal, "."))
    if abs(number) > LARGEST:
        raise ValueError("is too large")
    return number


def is_number(text: str) -> bool:
    """Whether the text is a number with one decimal mark or the other."""
    return bool(_decimal_marks(plain_digits(text)))


def plain_digits(text: str) -> str:
    """Full-width characters and typographic minus signs as their ASCII forms."""
    if text.isascii():
        return text
    narrow = "".join(unicodedata.normalize("NFKC", c) if "\uff01" <= c <= "\uff5e" else c for c in text)
    return narrow.replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")


def _decimal_marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def _ambiguity(text: str) -> str:
    return (
        f"is ambiguous, since the mark may separate decimals or thousands. Write {re.sub('[.,]', '', text)} or "
        f"{text}0, or add a row above the header that says decimal=comma or decimal=point"
    )

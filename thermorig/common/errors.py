"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 16


class InputError(ValueError):
    """Bad input or missing hardware. The message names the file, the place and the cure."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else lists them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if not by_lower_case:
        return "There is none to choose from."
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    names = list(by_lower_case.values())
    more = ", ..." if len(names) > _MOST_CHOICES_LISTED else ""
    return f"Choose from: {', '.join(names[:_MOST_CHOICES_LISTED])}{more}."

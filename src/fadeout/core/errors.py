"""Fadeout's own errors and warnings. Every message gives the cause and the remedy."""

import difflib
from collections.abc import Iterable
from typing import Any

from fadeout.core.messages import Note, as_note
from fadeout.core.safe_text import printable
from fadeout.core.safe_text import quoted as quoted


class _Noted(Exception):
    """An error or a warning whose message is a note."""

    @property
    def note(self) -> Note:
        """Its message, with the values that it speaks of."""
        message = self.args[0] if len(self.args) == 1 else None
        return as_note(message if isinstance(message, str) else super().__str__())

    @property
    def code(self) -> str:
        """Which message it is."""
        return self.note.code

    @property
    def remedy(self) -> str | None:
        """What to do about it."""
        return self.note.remedy

    def __str__(self) -> str:
        return printable(super().__str__())


class FadeoutError(_Noted, ValueError):
    """Something that the user can put right. The base of Fadeout's errors, and a ValueError.

    Attributes
    ----------
    note : Note
        Its message, with the values that it speaks of.
    code : str
        Which error it is.
    remedy : str or None
        What to do about it.

    Examples
    --------
    >>> import fadeout as fo
    >>> try:
    ...     fo.Delay.gamma(-5, 2)
    ... except fo.FadeoutError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(FadeoutError):
    """An argument, an option or a model is wrong.

    Examples
    --------
    >>> import fadeout as fo
    >>> try:
    ...     fo.Delay.from_pmf({1: 0.2, 2: 0.3})
    ... except fo.InputError as error:
    ...     print(error)
    The probabilities sum to 0.5. Make them sum to 1.
    """


class DataError(FadeoutError):
    """A file or a frame cannot be read without guessing.

    Attributes
    ----------
    question : Question or None
        Where several readings are about as likely, what each of them gives.

    Examples
    --------
    >>> import fadeout as fo, pandas as pd
    >>> try:
    ...     fo.read_counts(pd.Series([3, 2.5, 1]))
    ... except fo.DataError as error:
    ...     print("not a whole number" in str(error))
    True
    """

    question: Any = None


class MethodError(FadeoutError):
    """The method cannot serve this model; the message names one that can.

    Examples
    --------
    >>> import fadeout as fo
    >>> growing = fo.BirthDeath(birth=0.2, death=0.1, infected=5)
    >>> try:
    ...     growing.gumbel()
    ... except fo.MethodError as error:
    ...     print(error)
    The Gumbel distribution needs R below 1 and some infected. Use 'auto'.
    """


class FadeoutWarning(_Noted, UserWarning):
    """The result stands, with a caveat. Like an error, it has a `note`, a `code` and a `remedy`.

    Examples
    --------
    Where no one watches the console, make caveats errors:

    >>> import warnings, fadeout as fo
    >>> with warnings.catch_warnings(action="error", category=fo.FadeoutWarning):
    ...     try:
    ...         fo.Delay.from_pmf({0: 0.5, 1: 0.5})
    ...     except fo.FadeoutWarning as caveat:
    ...         print(caveat)
    Lags start at 1, so the 0.5 on day 0 was moved to day 1.
    """


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a one-line message: quoted, and cut short where there are many."""
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def suggestion(name: object, known: Iterable[str], most: int = 12) -> Note:
    """The remedy for an unknown name: the nearest known ones, or else all of them."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    nearest = difflib.get_close_matches(str(name).casefold()[:200], folded, n=3)
    if nearest:
        return Note("general.did_you_mean", names=[folded[match] for match in nearest])
    if len(names) > most:
        return Note("general.choose_from_many", names=names[:most], more=len(names) - most)
    return Note("general.choose_from", names=names) if names else Note("general.no_choice")

"""Values that name the same thing, or nearly."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from fadeout.core.arrays import Array
from fadeout.core.messages import Note
from fadeout.core.text import folded, unaccented
from fadeout.data.tables import vocabulary

_SHORTEST_TYPO = 5  # letters; shorter names differ by one letter too often
_MOST_NAMES = 5000
_SPACING = re.compile(r"\s+|[-_](?<=[^\W\d].)(?=[^\W\d])")


def same_form(text: str) -> str:
    """Without case, accents and spacing. Signs stay, since A+ is not A- and <5 is not 5."""
    return _SPACING.sub("", unaccented(text))


def same_forms(texts: list[str]) -> list[str]:
    """Of many at once."""
    forms = _SPACING.sub("", unaccented("\0".join(texts))).split("\0")
    return forms if len(forms) == len(texts) else list(map(same_form, texts))


def one_spelling(cells: pd.Series, notes: list[Note]) -> Array:
    """Each cell in the commonest spelling of its value."""
    codes, written = pd.factorize(cells.to_numpy())
    spellings: dict[str, dict[str, int]] = defaultdict(dict)
    for text, uses in zip(written, np.bincount(codes, minlength=len(written)), strict=True):
        found = spellings[same_form(text)]
        found[text.strip()] = found.get(text.strip(), 0) + uses
    usual = {form: max(found, key=found.__getitem__) for form, found in spellings.items()}
    merged = [list(found) for found in spellings.values() if len(found) > 1]
    if merged:
        shown = [Note("rows.spellings", names=names) for names in merged[:5]]
        code = "rows.many_spellings_merged" if len(merged) > 5 else "rows.spellings_merged"
        notes.append(Note(code, spellings=shown, more=len(merged) - len(shown)))
    return np.asarray(np.array([usual[same_form(text)] for text in written], object)[codes])


def _shortened(name: str) -> Iterator[tuple[str, str]]:
    """Forms that a near twin would share, each with the kind of likeness."""
    words = folded(name).split()
    yield "letters", "".join(words)
    yield "letters", "".join(word for word in words if word not in vocabulary.KINDS_OF_PLACE)
    yield "letters", "".join(folded(re.sub(r"\(.*\)|[,;/].*", "", name)).split())
    letters = "".join(words)
    if len(letters) >= _SHORTEST_TYPO and not re.search(r"\d|\b\w\b", folded(name)):
        yield "typo", letters
        for at in range(1, len(letters)):
            if unicodedata.category(letters[at])[0] != "M":  # another vowel sign is another name
                yield "typo", letters[:at] + letters[at + 1 :]


def near_twins(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that differ by one letter, by punctuation, by a remark or by a word like "district"."""
    distinct = list({same_form(name): name.strip() for name in names}.values())[:_MOST_NAMES]
    first: dict[tuple[str, str], str] = {}
    pairs: dict[tuple[str, str], None] = {}
    for name in distinct:
        for form in set(_shortened(name)):
            if re.search(r"[^\W\d]", form[1]) and first.setdefault(form, name) != name:
                pairs[first[form], name] = None
    return sorted(pairs)

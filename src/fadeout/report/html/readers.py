"""A sentence for one who only reads, to whom the name of an option or an argument means nothing."""

import re

# As the command and as Python spell one
_NAMED = r"(?:--[a-z][a-z-]*|`[a-z_]+[=`])"
_ASIDE = re.compile(rf" \({_NAMED}[^()]*\)")
_MENTION = re.compile(rf"(?<![^ (]){_NAMED}")


def without_options(text: str) -> str:
    """Without the asides, clauses and later sentences that say which option to give."""
    kept = []
    for place, sentence in enumerate(re.split(r"(?<=\.) (?=[A-Z])", _ASIDE.sub("", text))):
        mention = _MENTION.search(sentence)
        if mention and "; " in sentence[: mention.start()]:
            kept.append(sentence[: mention.start()].rpartition("; ")[0] + ".")
        elif mention is None or place == 0:
            kept.append(sentence)
    return " ".join(kept)

"""Recognise the key column of a table in long format, which names each row's channel."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ._labels import is_named

KEY_NAME = (
    r"(axis|achse|ch|chan|channel|kanal|sensor|variable|field|direction|component|signal|tag)"
    r"( (id|name|no|nr|number))?"
)
# A column with such a heading, or of such words, describes its rows even if its words alternate.
_STATE_NAME = r"(.* )?(status|state|flag|quality|valid|note|comment|remark)s?"
_STATE = r"true|false|wahr|falsch|yes|no|on|off|ok|nok|good|bad|warn(ing)?|err(or)?|pass|fail"
MOST_KEYS = 64


def may_be_key(name: str, first: Sequence[str]) -> bool:
    """Tell from its heading and its first words whether a column may name channels."""
    found = set(first)
    if len(found) > MOST_KEYS or all(re.fullmatch(_STATE, word, re.I) for word in found):
        return False
    return is_named(name, KEY_NAME) or (recur(first) and not is_named(name, _STATE_NAME))


def recur(keys: Sequence[Hashable]) -> bool:
    """Tell whether several keys come in turns or in long runs, but for a row here and there."""
    n_keys = len(set(keys))
    repeats = [a == b for a, b in zip(keys, keys[n_keys:], strict=False)]
    return 1 < n_keys <= len(repeats) and sum(repeats) >= 0.8 * len(repeats)


def is_number_key(name: str, first: np.ndarray) -> bool:
    """Tell a column of channel numbers from a signal that is called ``channel`` or ``sensor``."""
    if not is_named(name, f"{KEY_NAME}|id") or first.dtype.kind not in "iuf":
        return False
    whole = np.all((first % 1 == 0) & (first >= 0) & (first < 256))
    return bool(whole) and recur(first.tolist())


class Codes(dict[str, int]):
    """Numbers the words of a key column as they come. Beyond the most keys, all share one."""

    def __missing__(self, word: str) -> int:
        return self.setdefault(word, len(self)) if len(self) <= MOST_KEYS else MOST_KEYS

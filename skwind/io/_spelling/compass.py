"""Points of the compass, in letters and in words."""

import re
from collections.abc import Iterable

import numpy as np

from skwind._series.naming.names import plain
from skwind._series.naming.units import fold

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
# By their sorted letters, since Chinese names the north-east "east-north".
_DEGREES = {"".join(sorted(point)): 22.5 * i for i, point in enumerate(_POINTS.split())}
_WORDS = {
    "w": r"west(?:en)?|ouest|oeste|ovest|запад\w*|西|서",
    "n": r"north|noord|nord?(?:te|en)?|север[\u043e\u0430]?|北|북",
    "s": r"south|zuid|su[drl](?:en)?|юг[\u043e\u0430]?|南|남",
    "e": r"east|oost|ost(?:en)?|l?este?|восток\w?|東|东|동",
}
_ANY_WORD = re.compile("|".join(f"(?P<{letter}>{words})" for letter, words in _WORDS.items()))
_LEAD_IN = re.compile(r"^(?:wind blowing from the|ветер дующии \w|from(?: the)?) |[风風풍]$")
_CYRILLIC = str.maketrans("\u0441\u0432\u044e\u0437", "nesw")
_NO_DIRECTION = re.compile(r"c|calm[ae]?(?: .*)?|cv|va?ri?a?b.*|var|штиль.*|перемен.*|静穏|静风")


def compass_points(cells: Iterable[str]) -> dict[str, float]:
    """Return the degrees of the cells that name a point, by their folded text; NaN for a calm.

    The cells are judged together, since O is the east beside W and the west beside E.
    """
    texts = {fold(cell): _LEAD_IN.sub("", plain(cell)) for cell in cells if len(cell) < 80}
    initials = {t for t in texts.values() if re.fullmatch("[neswozvlø]{1,3}", t)}
    seen = set("".join(initials - {"v"}))
    if not seen & set("voø"):  # Among English points, V is a variable wind and not the west.
        texts = {cell: "var" if text == "v" else text for cell, text in texts.items()}
    seen |= {"v"} & set(texts.values())
    is_east, is_west = seen & set("wvz"), seen & set("el")
    o = "?" if bool(is_east) == bool(is_west) else "e" if is_east else "w"
    letters = str.maketrans("ozvlø", f"{o}swee") | _CYRILLIC
    points = {}
    for cell, text in texts.items():
        if _NO_DIRECTION.fullmatch(text):
            points[cell] = np.nan
            continue
        if text not in initials:
            text = _ANY_WORD.sub(lambda match: str(match.lastgroup), text).replace(" ", "")
        if (key := "".join(sorted(text.translate(letters)))) in _DEGREES:
            points[cell] = _DEGREES[key]
    return points

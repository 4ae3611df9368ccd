"""Any text as LaTeX in ASCII, which pdflatex sets with no package or font beyond its own."""

import unicodedata

from analysis.text import one_line

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi =o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
"""The small letters in the order of Unicode. `=` marks those written as a Latin letter."""
_CAPITALS = (
    "=A =B Gamma Delta =E =Z =H Theta =I =K Lambda =M =N Xi =O Pi =P =S Sigma =T Upsilon Phi =X "
    "Psi Omega"
)
"""The Greek capitals, in the same way."""
_MATH = {
    chr(first + place): name[1:] if name.startswith("=") else f"\\{name}"
    for first, names in ((0x3B1, _GREEK), (0x391, _CAPITALS))
    for place, name in enumerate(names.split())
} | {
    "\N{MULTIPLICATION SIGN}": r"\times",
    "\N{MINUS SIGN}": "-",
    "±": r"\pm",
    "·": r"\cdot",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\neq",
    "→": r"\rightarrow",
    "∞": r"\infty",
    "°": r"^\circ",
    "²": "^2",
    "³": "^3",
}
"""By character, its command in math mode."""
_TEXT = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "œ": r"\oe{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "Æ": r"\AE{}",
    "Œ": r"\OE{}",
    "Ø": r"\O{}",
    "Ł": r"\L{}",
    "\N{EN DASH}": "--",
    "—": "---",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    **{character: rf"\ensuremath{{{name}}}" for character, name in _MATH.items()},
}
"""By character, what stands for it in text."""
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING BREVE}": "u",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "H",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING CEDILLA}": "c",
}
"""By combining accent, the name of the command that sets it."""


def latex(text: str) -> str:
    """A character that those fonts lack becomes its code point, as in `U+6881`."""
    return "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return f"{{[U+{ord(character):04X}]}}"
    written = ""
    for part in parts:
        if part in _ACCENTS:
            written = rf"\{_ACCENTS[part]}{{{written}}}"
        else:
            written += _character(part)
    return written

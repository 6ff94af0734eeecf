"""Guess the encoding of text that is not valid Unicode and does not declare its encoding.

chardet tells scripts apart, but a few names are too little for it to tell the Latin code pages apart. Those
pages are therefore ranked by the number of implausible characters that they produce, and chardet only breaks
ties.
"""

import codecs
import re
from contextlib import suppress

SAMPLE_BYTES = 2**14
"""The number of bytes from which an encoding is guessed. More would slow the guess without changing it."""
_CHARACTERS_PER_STRAY_BYTE = 3
"""Text is damaged UTF-8 if it has more valid non-ASCII characters than this for each invalid byte."""
_FOUR_FOREIGN_BYTES = re.compile(rb"[\x80-\xff]{4}")
"""Matches four non-ASCII bytes in a row. Most words of other scripts have them, and hardly any Latin word."""
_TRUSTED_CONFIDENCE = 0.6
"""The confidence, from 0 to 1, from which chardet is believed about a non-Latin script even if the text has
no four non-ASCII bytes in a row.
"""
_FIRST_OTHER_SCRIPT = "\u0370"
"""The first character after the Latin letters and their accents. Greek and the other scripts start here."""

_WESTERN = "cp1252"
"""The code page of Windows in western Europe, which is the default guess."""
_LATIN_PAGES = (_WESTERN, "cp1250", "cp1254", "cp1257", "iso8859-2", "mac-roman", "cp850", "cp852")
"""The code pages of the Latin script that are tried. The commonest comes first, and wins a tie."""
_WESTERN_ALPHABETS = {
    "Catalan and Spanish": "àáçèéíïñòóúüªº",
    "Danish and Norwegian": "åæéø",
    "Dutch": "áèéëïóöü",
    "French": "àâçèéêëîïôœùûüÿ",
    "German": "äéößü",
    "Italian": "àèéìòùªº",
    "Portuguese": "àáâãçéêíóôõúªº",
    "Swedish and Finnish": "äåéö",
}
"""The accented letters of each language that is written in cp1252.

Icelandic is left out, because Turkish and Lithuanian turn into its letters when read as cp1252.
"""
_WESTERN_ODDS = 1.4
"""The factor by which chardet must prefer another page to cp1252. With less, mixed languages are misread."""
_PHRASE = re.compile(rb"[A-Za-z '\x80-\xff]+")
"""Matches a run of letters, spaces, apostrophes and non-ASCII bytes."""
_WITHIN_A_WORD = "’–—´·×\xa0"
"""The non-ASCII signs that can plausibly stand between two letters."""
_USUAL_SIGNS = {
    (True, True): _WITHIN_A_WORD,
    (False, True): _WITHIN_A_WORD + "‘‚“”„«»°¿¡•",
    (True, False): _WITHIN_A_WORD + "‘“”«»°…²³®©™€£",
}
"""The plausible non-ASCII signs, keyed by whether a letter stands before the sign and whether one stands
after it. Any sign is plausible away from letters.
"""


def guess_code_page(sample: bytes) -> str:
    """Return the name of the Python codec that reads the sample best."""
    as_utf8 = sample.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if sum(not each.isascii() for each in as_utf8) - stray > _CHARACTERS_PER_STRAY_BYTE * stray:
        return "utf-8"
    return _page_of_another_script(sample) or _latin_page(sample)


def _page_of_another_script(sample: bytes) -> str | None:
    """Return the codec of a non-Latin script, such as Cyrillic, if chardet finds one, and otherwise None.

    `sample` is an excerpt of the file's bytes.
    """
    import chardet

    guess = chardet.detect(sample)
    if guess["encoding"] and (
        guess["confidence"] >= _TRUSTED_CONFIDENCE or _FOUR_FOREIGN_BYTES.search(sample)
    ):
        with suppress(LookupError):
            text = sample.decode(guess["encoding"], "replace")
            if any(each.isalpha() and each >= _FIRST_OTHER_SCRIPT for each in text):
                return codecs.lookup(guess["encoding"]).name
    return None


def _latin_page(sample: bytes) -> str:
    """Return the Latin code page that gives the fewest implausible characters, with ties broken by chardet.

    `sample` is an excerpt of the file's bytes. Only the phrases with an accent are judged, since numbers and
    English headers mislead chardet.
    """
    import chardet

    phrases = b" ".join(dict.fromkeys(each for each in _PHRASE.findall(sample) if not each.isascii()))
    oddities = {page: _count_implausible_characters(phrases.decode(page, "replace")) for page in _LATIN_PAGES}
    if not oddities[_WESTERN] and _is_one_western_language(phrases.decode(_WESTERN)):
        return _WESTERN
    confidence = dict.fromkeys(_LATIN_PAGES, 0.0)
    for guess in chardet.detect_all(phrases, ignore_threshold=True, include_encodings=_LATIN_PAGES):
        confidence[codecs.lookup(guess["encoding"] or _WESTERN).name] = guess["confidence"]
    confidence[_WESTERN] *= _WESTERN_ODDS
    return min(_LATIN_PAGES, key=lambda page: (oddities[page], -confidence[page]))


def _is_one_western_language(text: str) -> bool:
    """Return whether one western language's alphabet has all the accented letters of the text.

    The micro sign is ignored: Python takes it for a letter, but every language uses it.
    """
    accented = {each for each in text.lower() if each.isalpha() and not each.isascii()} - {"µ"}
    return any(accented.issubset(alphabet) for alphabet in _WESTERN_ALPHABETS.values())


def _count_implausible_characters(text: str) -> int:
    """Count the invalid bytes, and the signs and capitals within words, which a wrong code page produces."""
    count = len(re.findall("[\x80-\x9f\ufffd]", text))
    for before, own, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        usual_signs = _USUAL_SIGNS.get((before.isalpha(), after.isalpha()), own)
        sign = not (own.isascii() or own.isalpha() or own in usual_signs)
        capital = own.islower() and after.isupper() and not (own + after).isascii()
        count += sign or capital
    return count

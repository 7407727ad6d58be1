"""Names, lists and counts as they read in a sentence."""

import datetime
import re
from collections.abc import Iterable

# Abbreviations in Australian station and district names that have a vowel, and so could be taken for words.
_ABBREVIATIONS = {"AMO", "AWS", "CFA", "CSIRO", "DAFF", "DPI", "MO", "PIRSA", "RAAF", "RAN", "SMHEA"}
_ABBREVIATIONS |= {"ACT", "SA", "TAS", "VIC", "WA"}
# Shortened words without a vowel, which would otherwise be taken for codes.
_SHORT_WORDS = {"CK", "CTR", "DR", "FT", "HTS", "MT", "NTH", "PK", "PT", "RD", "ST", "STH", "STN"}
_JOINING_WORDS = {"and", "at", "in", "of", "on", "the"}
_NAME = re.compile(r"[\w ()/.,&'’-]+")
_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)?")
_JOINT = re.compile(r"(?<=[a-z]{2})(?<!Mac)(?=[A-Z])")
_MISSPELT = {"Nhil": "Nhill"}  # in the weatherAUS table


def written_name(name: object) -> str:
    """A station's or district's id as people write it. Tables and links keep the id.

    "AliceSprings" becomes "Alice Springs", "HALLS CREEK AIRPORT" becomes "Halls Creek Airport", and "wagga_wagga"
    becomes "Wagga Wagga". A code such as "S014" or "NSW", and a name that is already written out, stay as they are.
    """
    text = _MISSPELT.get(str(name), str(name))
    is_code = " " not in text and any(character.isdigit() for character in text)
    if is_code or not _NAME.fullmatch(text):
        return text
    text = text.replace("_", " ").strip()
    if text.isupper() or text.islower():
        return _WORD.sub(_capitalised, text)
    return text if " " in text else _JOINT.sub(" ", text)


def _capitalised(match: re.Match[str]) -> str:
    word = match[0].upper()
    has_vowel = bool(re.search("[AEIOU]|.Y", word)) or not word.isascii()
    if word in _ABBREVIATIONS or not (has_vowel or word in _SHORT_WORDS) or any(map(str.isdigit, word)):
        return word
    if word.lower() in _JOINING_WORDS and match.string[: match.start()].endswith(" "):
        return word.lower()
    prefix = re.match("MC|[DO]['’]|", word)
    split = prefix.end() if prefix else 0
    return word[:split].capitalize() + word[split:].capitalize()


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few of a list, for a sentence: "A, B, C and 4 more"."""
    distinct = [str(name) for name in dict.fromkeys(names)]
    if len(distinct) > most:
        distinct[most:] = [f"{len(distinct) - most:,} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), *distinct[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def written_date(date: object) -> str:
    """As in "7 February 2009", from anything that prints as an ISO date."""
    day = datetime.date.fromisoformat(str(date)[:10])
    return f"{day.day} {day:%B %Y}"


def season_label(season: int, months: tuple[int, ...]) -> str:
    """As in "2019–20", or "2019" for a season whose months lie within one year."""
    return f"{season}–{(season + 1) % 100:02}" if months[-1] < months[0] else str(season)

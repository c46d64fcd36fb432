"""What the headings of a table or a data frame say about its columns."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from ..._support.errors import InputError
from ..._support.minutes import UNITS

PLANE, SPHERE = ("x", "y", "z"), ("latitude", "longitude")

# Words are compared in lower case and without accents.
_AXIS_WORDS = {
    "x": "x \N{CYRILLIC SMALL LETTER HA} xcoord xcoordinate xpos posx locx midx centerx",
    "y": "y \N{CYRILLIC SMALL LETTER U} ycoord ycoordinate ypos posy locy midy centery",
    "z": "z zcoord zcoordinate zpos posz locz midz centerz",
    "east": "e east easting eastings rechtswert ostwert este",
    "north": "n north northing northings hochwert nordwert norte",
    "up": "h elev elevation height altitude alt rl hohe hoehe cota",
    "latitude": """lat lati latitude latitud latitudine latitudes breitengrad breite breedtegraad szerokosc
        enlem sirka leveysaste breddegrad szelesseg lintang широта lattitude latdeg πλατος 纬度 緯度 위도""",
    "longitude": """lon lng long longi longitude longitud longitudine longitudes langengrad laengengrad lange
        laenge lengtegraad długosc dlugosc boylam delka pituusaste lengdegrad længdegrad hosszusag bujur
        долгота довгота longtitude londeg μηκος 经度 経度 經度 경도""",
}
# These also mean a width and a length, unless the heading says that it is geographic.
_SIZES = {"breite", "lange", "laenge", "szerokosc", "długosc", "dlugosc", "sirka", "delka", "πλατος", "μηκος"}
# Whole headings that say latitude or longitude, though none of their words does.
_DEGREES = {
    "latitude": re.compile(r"° ?n|n(orth)? \(?(°|deg|degrees)\)?|φ|vĩ độ|(خط )?العرض"),
    "longitude": re.compile(r"° ?e|e(ast)? \(?(°|deg|degrees)\)?|λ|kinh độ|(خط )?الطول"),
}
# They add nothing to a latitude or a longitude, as in "Latitude N" or "lon_x".
_DIRECTIONS = {"x", "y", "n", "e", "north", "east"}
_BRACKETED = re.compile(r"[(\[](\w+)[)\]]")
_FILLERS = {
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "koordinate",
    "coordenada",
    "coordonnee",
    "координата",
}
_JOINED = re.compile(r"(\w{2,}?)(latitude|longitude|lat|long|lon|lng)")
# Where a circuit board's file has several places for each part, these are of its middle.
_MIDDLES = ("mid", "center", "centre")
_UNITS = "mm|cm|m|km|in|inch|mil|mils|ft|deg|dd|degrees"
_UNIT = re.compile(rf" ?[(\[].*|,? (?:{_UNITS})$")
UNIT_CELL = re.compile(rf"[(\[]?(?:{_UNITS}|-|)[)\]]?", re.IGNORECASE)

_GROUP_WORDS = ("cluster", "megalopolis", "group", "set", "gruppe", "groupe", "grupo", "кластер", "группа")
_NUMBER_WORDS = {"no", "nr", "num", "number", "id", "name", "index", "label", "nummer", "номер"}
# The first that a header has names the rows. A board's designators never name a group.
DESIGNATORS = ("designator", "ref", "refdes", "ref des", "reference")
_LABEL_WORDS = ("name", "id", *DESIGNATORS)
PLACE_WORDS = {"city", "town", "place", "stop", "station", "address", "site", "location", "point"}
_WINDOW = r"(tw|(time )?window|slot) "
_RULES = {
    "after": r"(comes )?after|follows|must follow|predecessors?|depends on",
    "earliest": (
        r"earliest( start| arrival| delivery)?( time)?|ready( time)?|opens( at)?|open(ing)? time|opening"
        rf"|not? (before|earlier than)|(open|available) from|{_WINDOW}(start|open|from|early|earliest|begin)"
    ),
    "latest": (
        r"latest( start| arrival| delivery)?( time)?|due( date| time| by)?|deadline|closes( at)?"
        r"|clos(e|ing) time|closing|not? (after|later than)|(open|available) (to|until)|(arrive|deliver) by"
        rf"|{_WINDOW}(end|close|to|late|latest)"
    ),
    "window": r"((time|delivery) )?(window|slot)s?|tw|(opening |business )?hours",
    "service": r"service( time| duration)?|work time|duration|(stop|visit|dwell|handling) (time|duration)",
    "load": r"(load|demand)( weight| volume| mass| kg| l| m 3| pallets| units)?",
    "skip": r"skip( cost)?|penalty|prize",
    "late": r"late(ness)?( cost| price| penalty| fee)( per \w+)?",
    "together": r"together",
}
# A heading with any of these words may be a rule in other words.
_HINTS = {
    *["earliest", "latest", "window", "slot", "deadline", "due", "opens", "closes", "opening", "closing"],
    *["service", "duration", "dwell", "late", "lateness", "break"],
    *["load", "demand", "capacity"],
    *["skip", "penalty", "prize"],
}
# Whole headings that say which stops may be left out, but not at what cost.
_OPTIONAL = re.compile(
    r"(is )?(optional|required|mandatory|compulsory|skippable)( stop)?|must visit|(can|may) skip"
)


@lru_cache(maxsize=1024)
def phrase(heading: str) -> str:
    """The words of a heading, in lower case, without accents and without a unit."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[^\W\d])(?=\d)|[-_./:#*°]", " ", heading[:100]
    )
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return _UNIT.sub("", " ".join(unicodedata.normalize("NFC", bare).lower().split()))


_AXES = {word: axis for axis, words in _AXIS_WORDS.items() for word in words.split()}


@lru_cache(maxsize=1024)
def axis_of(heading: str) -> tuple[str, str] | None:
    """The axis that a heading names, and its other words, such as "stop" in "stop_lat"."""
    for axis, pattern in _DEGREES.items():
        if pattern.fullmatch(heading.lower()):
            return axis, ""
    words = [word for word in phrase(heading).split() if word not in _FILLERS]
    said = [word for word in words + _BRACKETED.findall(heading.lower()) if word not in _SIZES]
    if degrees := [word for word in said if _AXES.get(word) in SPHERE]:
        words = [word for word in words if word not in _DIRECTIONS] or degrees
    if len(words) == 1 and words[0] not in _AXES and (joined := _JOINED.fullmatch(words[0])):
        words = list(joined.groups())
    # One letter says little among other words, as in "n items", unless it is x, y or z.
    own = [word for word in words if word in _AXES and (len(words) == 1 or word not in ("e", "n", "h"))]
    own = own[:1] if len(own) > 1 and _AXES[own[0]] in SPHERE else own
    return (_AXES[own[0]], " ".join(w for w in words if w != own[0])) if len(own) == 1 else None


def axis_sets(headings: Sequence[str]) -> list[tuple[str, dict[str, int]]]:
    """Each set of columns that gives a place, with the words that its headings share."""
    families: dict[str, dict[str, int]] = {}
    for place, heading in enumerate(headings):
        if named := axis_of(heading):
            families.setdefault(named[1], {}).setdefault(named[0], place)
    found = []
    for family, own in families.items():
        for axes, roles in (
            (PLANE, PLANE),
            (SPHERE, SPHERE),
            (("east", "north", "up" if "up" in own else "z"), PLANE),
        ):
            if axes[0] in own and axes[1] in own:
                found.append(
                    (family, {role: own[a] for a, role in zip(axes, roles, strict=True) if a in own})
                )
    return found


def axes(headings: Sequence[str], remedy: str) -> tuple[str, dict[str, int]] | None:
    """The one set that is meant: plain headings, or else the only ones."""
    found = axis_sets(headings)
    plain = [each for each in found if not each[0]][:1] or [each for each in found if each[0] in _MIDDLES]
    if len(found := plain or found) > 1:
        both = " or ".join(" and ".join(repr(headings[k]) for k in own.values()) for _, own in found[:2])
        raise InputError(f"the coordinates may be {both}; {remedy}")
    for family, own in found:
        for role, place in own.items():
            if sum(axis_of(heading) == axis_of(headings[place]) for heading in headings) > 1:
                raise InputError(f"the header has two columns for {role}")
        if "latitude" in own and phrase(headings[own["latitude"]]) in _SIZES and not family:
            both = " and ".join(repr(headings[k]) for k in own.values())
            raise InputError(f"{both} may be degrees on the Earth, or sizes; {remedy}")
    return found[0] if found else None


def rule_of(heading: str) -> str | None:
    """The role of a column that sets a rule for the route."""
    words = phrase(heading)
    # A unit of time and the number of a second window or load may follow.
    bare = re.sub(rf"( in)? ({'|'.join(UNITS)})$", "", re.sub(r" \d$", "", words))
    patterns = _RULES.items()
    return next(
        (role for own in (words, bare) for role, pattern in patterns if re.fullmatch(pattern, own)), None
    )


def looks_like_a_rule(heading: str) -> bool:
    has_a_hint = not _HINTS.isdisjoint(phrase(heading).split())
    return has_a_hint or rule_of(heading) is not None or says_what_is_optional(heading)


def says_what_is_optional(heading: str) -> bool:
    return _OPTIONAL.fullmatch(phrase(heading).strip("? ")) is not None


def time_unit_of(heading: str) -> str | None:
    """The one that ends it, as in "Service (min)" or "service_h"."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).lower())
    is_opening_hours = rule_of(heading) == "window" and words[-1:] == ["hours"]
    return words[-1] if len(words) > 1 and words[-1] in UNITS and not is_opening_hours else None


def group_columns(headings: Sequence[str]) -> list[int]:
    """The columns whose heading says that they hold the cluster, by the strongest word that any has."""
    stems = [" ".join(word for word in phrase(h).split() if word not in _NUMBER_WORDS) for h in headings]
    word = next((word for word in _GROUP_WORDS if word in stems), None)
    plain = [place for place, heading in enumerate(headings) if phrase(heading) == word]
    return plain or [place for place, stem in enumerate(stems) if stem == word]


def label_column(headings: Sequence[str], family: str) -> int | None:
    """The column that gives each row a name, as "id", or as "stop_id" beside "stop_lat"."""
    phrases = list(map(phrase, headings))
    wanted = (*_LABEL_WORDS, f"{family} id", f"{family} name")
    return next((phrases.index(word) for word in wanted if word in phrases), None)

"""Guess from a column's header what the column holds, using word lists in several languages.

A header is split by `text.words`, so the lists hold lower-case words without accents. `roles` is the main
entry.
"""

import re
import unicodedata
from collections.abc import Iterable

from mgs_gui.survey.tables.text import words


def _word_set(text: str) -> frozenset[str]:
    """Return the space-separated words as a set, in the Unicode form that `words` produces."""
    return frozenset(unicodedata.normalize("NFKD", text).split())


_UNITS = {
    "km": _word_set(
        "km rkm kms kilometre kilometres kilometer kilometers kilometrering pk "
        "kilometr kilometro quilometro flusskilometer rivierkilometer stromkilometer"
    ),
    "m": _word_set("m metre metres meter meters"),
    "mi": _word_set("mi mile miles"),
}
"""The words for each unit of length."""
_UNIT_WORDS = frozenset().union(*_UNITS.values())
"""The words for any unit of length."""
_FILLER = _UNIT_WORDS | _word_set(
    "river rivier fluss rzeki reky rio fiume along the of in at stretch section segment survey sampling bank"
)
"""The words, such as "of", "river" and units, that `roles` lets stand beside the words that name a role."""
_POSITION = _word_set(
    "position pos chainage distance dist afstand positie entfernung distanza distancia progressiva"
)
"""The words for a distance along the river."""
_FROM = _word_set("from start begin von van de da desde debut anfang")
"""The words for the start of a stretch."""
_TO = _word_set("to end stop bis tot a hasta fin ende eind")
"""The words for the end of a stretch."""
_LATITUDE = _word_set("lat lati latitude latitud latitudine breite breitengrad breedte breedtegraad northing")
"""The words for a latitude."""
_LATITUDE |= _word_set("szerokosc breddgrad breddegrad enlem широта 緯度 纬度 위도")
_LONGITUDE = _word_set(
    "lon lng long longitude longitud longitudine langengrad laengengrad lengtegraad easting"
)
"""The words for a longitude."""
_LONGITUDE |= _word_set("langdgrad lengdegrad boylam долгота 経度 經度 经度 경도")
_BESIDE_X_OR_Y = _word_set("coord coordinate rd utm m point geometry geom gps wgs 84")
"""The words that may accompany "x" or "y" in the header of a coordinate."""
_GRID_AXES = {
    "lon": _word_set("x e o east ost oost est este rechtswert ostwert rw eastings"),
    "lat": _word_set("y n north nord noord norte hochwert nordwert hw northings"),
}
"""The words for the eastward ("lon") and the northward ("lat") axis of a map grid."""
_TOTAL = _word_set("total totals totaal totale totali gesamt summe sum som somme suma")
"""The words for a total."""
_AMOUNT = _word_set(
    "count counts amount items quantity qty pieces pcs aantal anzahl menge nombre cantidad quantita "
    "noitems nitems numitems itemcount totalitems totalcount quantite quantidade stueck stuck antal antall "
    "liczba pocet"
)
"""The words for a count."""
_LITTER = _word_set(
    "litter trash waste garbage rubbish debris afval zwerfafval mull mullmenge mullteile abfall abfalle "
    "abfallmenge dechets rifiuti residuos basura lixo skrap soppel affald odpady odpadow odpadu"
)
"""The words for litter."""
_ITEMS = _word_set("item items pieces pcs objects")
"""The words, such as "pieces", which show `counts_something_unknown` that a header's count is of litter."""
_WEAK_AMOUNT = _word_set("n weight kg lbs pounds mass gewicht density")
"""The words that suggest an amount less surely than those for a count, such as "n" and "weight"."""
_FOUND = _word_set("number found collected picked gesammelt gevonden raccolti recogidos ramasses stuks")
"""The words that may accompany a count of all litter, such as "found" and "collected"."""
_MATERIALS = _word_set(
    "plastic plastics glass metal paper cardboard wood rubber textile textiles cans bottles bags caps "
    "cigarettes butts wrappers other sanitary foam glas metaal metall papier hout holz plastik kunststoff"
)
"""The words for materials and types of litter."""
_EFFORT = _word_set("effort searched surveyed")
"""The words which say that a column measures how much was searched."""
_LENGTH = _word_set("length lengte lange laenge longueur lunghezza dlugosc langd lengde extensao comprimento")
"""The words for a length."""
_STRICT_ROLE_WORDS = {
    "lower": _word_set("lower low min minimum lo untergrenze ondergrens"),
    "upper": _word_set("upper high max maximum hi obergrenze bovengrens"),
    "round": _word_set(
        "round ronde runde meting campaign wave visit season seizoen saison campagne campagna"
    ),
    "date": _word_set("date datum data fecha day timestamp datetime"),
    "litter_type": _word_set("type category material item categorie kategorie soort sorte tipo"),
    "river": _word_set("river rivier fluss riviere fiume rio waterway"),
}
"""For each of several column roles, the words that name it. "round" is one campaign of a repeated survey.

A header gets such a role only if all its other words are in `_STRICT_ROLE_FILLER`, except that "date" can
still get a lower score.
"""
_STRICT_ROLE_FILLER = _FILLER | _AMOUNT | _word_set("bound limit density litter name no number id time waste")
"""The words that may accompany one of `_STRICT_ROLE_WORDS` in a header."""
_RATE = re.compile(
    r"(/|\bper\b|\bpro\b)\s*\d*\s*(k?m|kilomet\w+|met\w+|mi|mile)\b|density|^pcs m$", re.IGNORECASE
)
"""Matches a header that gives an amount per length, such as "items/km" or "density"."""
_ABOUT_PEOPLE = _word_set(
    "attendee attendees volunteer volunteers people participant participants person persons adults children "
    "kids pupils students staff team teams observer observers user username surveyor collector teilnehmer "
    "helfer personen deelnemers vrijwilligers benevoles personnes voluntarios personas volontari "
    "partecipanti schuler kinder kinderen leerlingen eleves enfants alumnos ninos bambini studenti "
    "participantes pickers researchers onderzoekers wolontariuszy frivillige"
)
"""The words for the people who took part in a survey."""
_SITE = _word_set(
    "site location place station beach locatie plaats standort ort lieu luogo lugar sitio gebiedscode"
)
"""The words for a site or a location."""
_NOT_LITTER = _word_set(
    "hour hours hrs minutes mins duration time stunden dauer uren heures horas stations visits events "
    "cleanups photo photos miles temperature"
)
"""The words for things other than litter and people that a survey counts, such as hours and photos."""
_IDENTIFIER = _word_set("id fid objectid uuid guid index")
"""The words for a row's identifier."""
_ABOUT_THE_RECORD = _word_set(
    "uploaded upload created updated modified submitted entered verification verified altitude alt elevation "
    "ele accuracy precision hdop year month zip postcode"
)
"""The words for a record's metadata, such as its upload time or the accuracy of its position."""
_TOPICS = {
    "type": _STRICT_ROLE_WORDS["litter_type"]
    | _word_set("code class species object description label product ospar tag analyte identification"),
    "replicate": _ABOUT_PEOPLE
    | _word_set("bank side transect plot replicate rep quadrat sample zone oever ufer section"),
    "site": _SITE | _word_set("name naam nom nome nombre"),
    "app": _word_set("tags photo foto image img picture filename picked taken phone device"),
    "crowd": _word_set(
        "attendees volunteer volunteers people participants persons adults pupils students teilnehmer helfer "
        "personen deelnemers vrijwilligers benevoles personnes voluntarios personas volontari partecipanti "
        "pickers hours hrs duration stunden dauer uren heures horas"
    ),
    "haul": _word_set(
        "bags sacks zakken sacke saecke sacs bolsas sacchi kg kgs lbs pounds tonnes weight gewicht peso poids"
    ),
    "visit_count": _word_set(
        "visits surveys cleanups ups cleans events samplings occasions bezoeken metingen opruimacties "
        "besuche begehungen erhebungen sammlungen visites releves visitas limpiezas uscite"
    ),
    "mean": _word_set(
        "mean average avg median per gemiddeld gemiddelde mittel mittelwert moyenne media promedio"
    ),
    "strip": _word_set("transect transects strip strips plot plots quadrat"),
    "width": _word_set("width breedte largeur larghezza anchura"),
    "length": _LENGTH,
    "size": _word_set("size extent covered walked cleaned ft feet yards yd sqft acres"),
    "not_searched": _word_set(
        "width depth height level tide wind visibility accuracy uncertainty precision offset altitude "
        "elevation nearest to from breedte diepte hoogte breite tiefe hohe largeur profondeur hauteur"
    ),
    "time": _word_set("duration minutes mins min dauer duur duree duracion durata"),
    "stamp": _word_set("timestamp zeitstempel horodateur tijdstempel carimbo marca"),
    "surface": _word_set("area m2 sqm ha hectares surface superficie flache flaeche oppervlakte oppervlak"),
    "complaint": _word_set(
        "complaint complaints ticket request requests case incident sr agency closed resolution resolved "
        "reported melding meldung meldungen anliegen signalement segnalazione incidencia aviso"
    ),
    "subject": _word_set(
        "complaint type category service subject title problem issue reason topic categorie kategorie "
        "onderwerp"
    ),
    "remark": _word_set(
        "remark remarks comment comments note notes detail details text spot opmerking opmerkingen "
        "toelichting bemerkung bemerkungen kommentar remarque commentaire observaciones"
    ),
    "address": _word_set("address addr street adres adresse straat strasse direccion indirizzo"),
    "start": _FROM | _word_set("begining beginning 1"),
    "end": _TO | _word_set("finish 2"),
    "label": _word_set(
        "zip zipcode postcode postal plz cp ward district precinct borough board tract beat sector zone code "
        "key ticket ref reference nr no case request status priority street house weekday week doy quarter "
        "region kreis bezirk wijk buurt arrondissement uprn usrn bbl phone version"
    ),
    "later": _word_set(
        "closed close closing resolved resolution completed completion due updated update modified edited "
        "last verified uploaded upload exported export expected target end erledigt afgehandeld tancament "
        "cierre cloture"
    ),
    "bank": _word_set(
        "bank banks riverbank side oever zijde ufer uferseite seite rive berge sponda riva orilla margen"
    ),
}
"""The words of each topic that `speaks_of` can look for in a header.

Most keys explain themselves. "replicate" is what tells apart separate counts at one place and date, "app" a
phone app's column, "crowd" the people and hours of a clean-up, and "haul" its bags or weight. "not_searched"
is a length other than the one searched for litter, such as a depth, "label" a number that only names
something, and "later" a date after the litter was seen.
"""
_CALENDAR = (
    _word_set("year jaar jahr annee anno ano any"),
    _word_set("month maand monat mois mese mes"),
    _word_set("day dag tag jour giorno dia"),
)
"""The words for a year, for a month and for a day, in this order."""
_NAMING = (
    _word_set("name naam nom nome nombre bezeichnung"),
    _SITE | _word_set("label title address adres adresse street straat strasse"),
    _word_set("id ref code nr no number objectid"),
)
"""Three sets of header words for a column that can name a row, the best first: the words for a name, for a
place or address, and for a reference number.
"""
_FILE_WORDS = {
    role: tuple(text.split())
    for role, text in {
        "survey": "survey litter count find visit observ meting afval zwerf mull abfall dechet report "
        "complaint melding meldung",
        "reports": "report complaint request ticket 311 melding meldung signalement segnalazion",
        "river": "river rivier fluss fiume rio water stream flowline creek canal kanaal beek bach line "
        "track centre center",
        "paths": "path foot walk street road way trail track network route weg pad straat strasse chemin",
        "area": "outline park beach boundar extent omtrek umriss grens grenze strand parc plage district "
        "ward borough neighbo quartier bezirk kreis stadtteil wijk buurt barrio municipal gemeinde",
        "bridges": "bridge crossing brug bruck brueck pont puente",
        "places": "place site location station beach locatie standort lieu",
        "existing": "exist bin container basket inventory bestaand bakken afvalbak bestand papierkorb "
        "poubelle cestini",
        "sites": "site permit candidate allowed possible toegestaan erlaubt",
        "forbidden": "forbid reserve protect exclu restrict nogo verbo schutz interdit",
    }.items()
}
"""For each role of a file, the word beginnings that suggest it in the name of a file, sheet or layer."""

_GLUED_LABEL = re.compile(
    r"[A-Z]{3,}(?<!SOL)(?<!LIQU)(ID|NR|NO|KEY)|(?i:[a-z]{3,}(ward|code|zone|district|tract))"
)
"""Matches a header of run-together words that ends in one for an identifier or a zone, such as "ASSETID"."""

GENERAL_AMOUNT = 5
"""The "amount" score of `roles` from which a header names a count of all litter, not that of one type."""
TOTALS_LABEL = re.compile(
    rf"^(?:grand |sub-? ?)?(?:{'|'.join(sorted(_TOTAL))}|gesamtergebnis|eindtotaal|average|mean) ?:?$",
    re.IGNORECASE | re.MULTILINE,
)
"""Matches a cell such as "Total" or "Average", which marks its row as a summary of others."""


def roles(header: str) -> dict[str, int]:
    """Return the roles that a column with this header may play, such as "lat" or "amount", each with a score.

    Scores are positive, and a higher one is surer. They can be compared only within one role. Roles that do
    not fit are absent. The possible keys are "lat", "lon", "position", "stretch_from", "stretch_to",
    "effort", "material", "amount" and those of `_STRICT_ROLE_WORDS`.
    """
    header_words = set(words(header))
    core = header_words - _FILLER
    rate = is_rate(header)
    ends = core - _POSITION
    amount_words = len(header_words & (_TOTAL | _AMOUNT | {"number"}))
    scores = {
        "lat": _coordinate_score(header_words, _LATITUDE, "y"),
        "lon": _coordinate_score(header_words, _LONGITUDE, "x"),
        "position": int(core <= _POSITION and bool(header_words & (_POSITION | _UNIT_WORDS)))
        * (1 + bool(header_words & _UNITS["km"])),
        "stretch_from": int(bool(ends) and ends <= _FROM),
        "stretch_to": int(bool(ends) and ends <= _TO),
        "effort": int(bool(header_words & _EFFORT) and not header_words & {"width", "by", "date", "on"})
        + int(
            bool(header_words & _LENGTH) and (bool(header_words & _EFFORT) or core <= _LENGTH | {"transect"})
        ),
        "material": int(bool(header_words & _MATERIALS) and not header_words & _TOTAL),
        **{
            role: int(bool(header_words & names) and header_words <= names | _STRICT_ROLE_FILLER)
            for role, names in _STRICT_ROLE_WORDS.items()
        },
    }
    if (
        header_words & _STRICT_ROLE_WORDS["date"]
        and not header_words & _ABOUT_THE_RECORD
        and not scores["effort"]
    ):
        scores["date"] = (
            2 if scores["date"] else int(bool(header_words & _STRICT_ROLE_WORDS["date"] - {"data", "day"}))
        )
    if header_words & (_AMOUNT - {"items"}) and header_words & {"item"}:
        scores["litter_type"] = 0
    if "cleaned" in header_words and header_words & (_LENGTH | _POSITION | _UNITS["m"]):
        scores["effort"] = 2
    if is_not_litter(header):
        scores["material"] = 0
    elif not any(scores[role] for role in scores if role != "material"):
        general = core <= _TOTAL | _AMOUNT | _WEAK_AMOUNT | _LITTER | _FOUND | {"item"} and not rate
        if header_words & (_TOTAL | _AMOUNT):
            specific = 2 + (amount_words > 1 and not rate)
            scores["amount"] = GENERAL_AMOUNT + bool(header_words & _TOTAL) if general else specific
        elif header_words & (_WEAK_AMOUNT | _LITTER) and (general or rate):
            scores["amount"] = 1 if rate or header_words & _WEAK_AMOUNT else 4
    return {role: score for role, score in scores.items() if score}


def is_not_litter(header: str) -> bool:
    """Return whether the header names an identifier, or people, time or the like instead of litter.

    A word for litter outweighs all but an identifier, as in "Volunteer items", unless the header has "per".
    """
    header_words = set(words(header))
    counts_others = header_words & (_ABOUT_PEOPLE | _NOT_LITTER)
    names_litter = header_words & (_MATERIALS | {"items", "litter", "pieces"}) and "per" not in header_words
    return bool(header_words & _IDENTIFIER or (counts_others and not names_litter))


def ends_in_a_label(header: str) -> bool:
    """Return whether the header runs words together and ends in one like "ID" or "WARD", as in "ASSETID"."""
    return bool(_GLUED_LABEL.fullmatch(header))


def is_about_the_record(header: str) -> bool:
    """Return whether the header names a record's metadata, such as an identifier, upload time or altitude."""
    return bool(set(words(header)) & (_IDENTIFIER | _ABOUT_THE_RECORD))


def speaks_of(header: str, topic: str) -> bool:
    """Return whether the header has a word of `topic`, a key of `_TOPICS` such as "site" or "bank"."""
    return bool(set(words(header)) & _TOPICS[topic])


def lon_comes_first(header: str) -> bool:
    """Return whether a header over coordinate pairs names the longitude first, as "lon/lat" does."""
    axes = [word for word in words(header) if word in _LONGITUDE | _LATITUDE | {"x", "y"}]
    return bool(axes) and axes[0] in _LONGITUDE | {"x"}


def _coordinate_score(header_words: set[str], names: frozenset[str], axis: str) -> int:
    """Return a score from 0 to 4 for how surely a header's words name one coordinate.

    `names` are the words for that coordinate. They score 4 alone and 3 among other words, or 1 less for a
    northing or easting. `axis` is its letter, "x" or "y", which scores 1 alone or with words such as "coord".
    """
    if header_words & names and not (header_words & _MATERIALS):
        on_a_grid = bool(header_words & {"northing", "easting"})  # degrees beside them need no system
        return (4 if header_words <= names else 3) - on_a_grid
    return int(axis in header_words and header_words <= _BESIDE_X_OR_Y | {axis})


def grid_axis(header: str) -> str:
    """Return "lon" or "lat" if the header may name an axis of a map grid, as "E" does, and otherwise ""."""
    header_words = {
        word.removeprefix("utm").removesuffix("coord").removesuffix("koord") for word in words(header)
    }
    return next((role for role, names in _GRID_AXES.items() if header_words & names), "")


def calendar_part(header: str) -> tuple[int, str] | None:
    """Return (0, 1 or 2, rest) if the header names a year, a month or a day, and otherwise None.

    The rest is the header's other words, joined by spaces: "Start Month" gives (1, "start").
    """
    header_words = words(header)
    for part, names in enumerate(_CALENDAR):
        others = [word for word in header_words if word not in names]
        if len(others) == len(header_words) - 1:
            return part, " ".join(others)
    return None


def counts_something_unknown(header: str) -> bool:
    """Return whether the header names a count or total of something that may not be litter.

    "Dog count" does. The word "number" is not enough, so "Number of dogs" does not.
    """
    header_words = set(words(header))
    return roles(header).get("amount", 0) in (2, 3) and not header_words & (_LITTER | _MATERIALS | _ITEMS)


def unit_in(header: str) -> str | None:
    """Return the unit of length that the header names, "km", "m" or "mi", or None."""
    return next((unit for unit, names in _UNITS.items() if names & set(words(header))), None)


def is_rate(header: str) -> bool:
    """Return whether the header says that the amounts are already per length, as "items/km" does."""
    return bool(_RATE.search(header[:200].replace("_", " ")))


def is_count_per_length(header: str) -> bool:
    """Return whether the header names the count of all items per length, and not a weight or one material."""
    header_words = set(words(header))
    others = _MATERIALS | _WEAK_AMOUNT | {"g", "gram", "grams", "volume"}
    counts_all = bool(header_words & (_AMOUNT | _TOTAL)) and not header_words & others
    return is_rate(header) and counts_all and not is_not_litter(header)


def name_column(headers: Iterable[str]) -> str:
    """Return the header of the column that most likely names each place or line, or "" if none does."""

    def score(header: str) -> int:
        """Return how well a header suits a name. A header with none of the words in `_NAMING` scores at most
        1.
        """
        header_words = set(words(header))
        if header_words & _ABOUT_PEOPLE:
            return 0
        merit = next((-rank for rank, names in enumerate(_NAMING, -9) if header_words & names), 0)
        return 2 * merit + (len(header_words) == 1)

    return max((header for header in headers if score(header) > 1), key=score, default="")


def about_people(header: str) -> bool:
    """Return whether the header has a word for people, such as "volunteers" or "observer"."""
    return bool(set(words(header)) & _ABOUT_PEOPLE)


def is_a_number_of_record(header: str) -> bool:
    """Return whether the header may name reference numbers: it has a word like "id" or "nr", and none for
    people.
    """
    header_words = set(words(header))
    return bool(header_words & _NAMING[-1]) and not header_words & _ABOUT_PEOPLE


def suggests(name: str, role: str) -> bool:
    """Return whether the name of a file, sheet or layer hints at a role, such as "river" or "existing"."""
    return any(word.startswith(_FILE_WORDS.get(role, ())) for word in words(name))

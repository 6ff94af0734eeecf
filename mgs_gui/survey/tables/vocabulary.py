"""What the headers of survey tables usually mean, in several European languages."""

import re
import unicodedata
from collections.abc import Iterable

from mgs_gui.survey.tables.text import words


def _set(text: str) -> frozenset[str]:
    return frozenset(unicodedata.normalize("NFKD", text).split())


_UNITS = {
    "km": _set(
        "km rkm kms kilometre kilometres kilometer kilometers kilometrering pk "
        "kilometr kilometro quilometro flusskilometer rivierkilometer stromkilometer"
    ),
    "m": _set("m metre metres meter meters"),
    "mi": _set("mi mile miles"),
}
_UNIT_WORDS = frozenset().union(*_UNITS.values())
_FILLER = _UNIT_WORDS | _set(
    "river rivier fluss rzeki reky rio fiume along the of in at stretch section segment survey sampling bank"
)
_POSITION = _set(
    "position pos chainage distance dist afstand positie entfernung distanza distancia progressiva"
)
_FROM = _set("from start begin von van de da desde debut anfang")
_TO = _set("to end stop bis tot a hasta fin ende eind")
_LATITUDE = _set("lat lati latitude latitud latitudine breite breitengrad breedte breedtegraad northing")
_LATITUDE |= _set("szerokosc breddgrad breddegrad enlem широта 緯度 纬度 위도")
_LONGITUDE = _set("lon lng long longitude longitud longitudine langengrad laengengrad lengtegraad easting")
_LONGITUDE |= _set("langdgrad lengdegrad boylam долгота 経度 經度 经度 경도")
_OF_AN_AXIS = _set("coord coordinate rd utm m point geometry geom gps wgs 84")
_GRID_AXES = {
    "lon": _set("x e o east ost oost est este rechtswert ostwert rw eastings"),
    "lat": _set("y n north nord noord norte hochwert nordwert hw northings"),
}
_TOTAL = _set("total totals totaal totale totali gesamt summe sum som somme suma")
_AMOUNT = _set(
    "count counts amount items quantity qty pieces pcs aantal anzahl menge nombre cantidad quantita "
    "noitems nitems numitems itemcount totalitems totalcount quantite quantidade stueck stuck antal antall "
    "liczba pocet"
)
_LITTER = _set(
    "litter trash waste garbage rubbish debris afval zwerfafval mull mullmenge mullteile abfall abfalle "
    "abfallmenge dechets rifiuti residuos basura lixo skrap soppel affald odpady odpadow odpadu"
)
_ITEMS = _set("item items pieces pcs objects")
_WEAK_AMOUNT = _set("n weight kg lbs pounds mass gewicht density")
_FOUND = _set("number found collected picked gesammelt gevonden raccolti recogidos ramasses stuks")
_MATERIALS = _set(
    "plastic plastics glass metal paper cardboard wood rubber textile textiles cans bottles bags caps "
    "cigarettes butts wrappers other sanitary foam glas metaal metall papier hout holz plastik kunststoff"
)
_EFFORT = _set("effort searched surveyed")
_LENGTH = _set("length lengte lange laenge longueur lunghezza dlugosc langd lengde extensao comprimento")
_EXACT = {
    "lower": _set("lower low min minimum lo untergrenze ondergrens"),
    "upper": _set("upper high max maximum hi obergrenze bovengrens"),
    "round": _set("round ronde runde meting campaign wave visit season seizoen saison campagne campagna"),
    "date": _set("date datum data fecha day timestamp datetime"),
    "litter_type": _set("type category material item categorie kategorie soort sorte tipo"),
    "river": _set("river rivier fluss riviere fiume rio waterway"),
}
_EXACT_FILLER = _FILLER | _AMOUNT | _set("bound limit density litter name no number id time waste")
_RATE = re.compile(
    r"(/|\bper\b|\bpro\b)\s*\d*\s*(k?m|kilomet\w+|met\w+|mi|mile)\b|density|^pcs m$", re.IGNORECASE
)
_ABOUT_PEOPLE = _set(
    "attendee attendees volunteer volunteers people participant participants person persons adults children "
    "kids pupils students staff team teams observer observers user username surveyor collector teilnehmer "
    "helfer personen deelnemers vrijwilligers benevoles personnes voluntarios personas volontari "
    "partecipanti schuler kinder kinderen leerlingen eleves enfants alumnos ninos bambini studenti "
    "participantes pickers researchers onderzoekers wolontariuszy frivillige"
)
_SITE = _set(
    "site location place station beach locatie plaats standort ort lieu luogo lugar sitio gebiedscode"
)
_NOT_LITTER = _set(
    "hour hours hrs minutes mins duration time stunden dauer uren heures horas stations visits events "
    "cleanups photo photos miles temperature"
)
_IDENTIFIER = _set("id fid objectid uuid guid index")
_ABOUT_THE_RECORD = _set(
    "uploaded upload created updated modified submitted entered verification verified altitude alt elevation "
    "ele accuracy precision hdop year month zip postcode"
)
_TOPICS = {
    "type": _EXACT["litter_type"]
    | _set("code class species object description label product ospar tag analyte identification"),
    "replicate": _ABOUT_PEOPLE
    | _set("bank side transect plot replicate rep quadrat sample zone oever ufer section"),
    "site": _SITE | _set("name naam nom nome nombre"),
    "app": _set("tags photo foto image img picture filename picked taken phone device"),
    "crowd": _set(
        "attendees volunteer volunteers people participants persons adults pupils students teilnehmer helfer "
        "personen deelnemers vrijwilligers benevoles personnes voluntarios personas volontari partecipanti "
        "pickers hours hrs duration stunden dauer uren heures horas"
    ),
    "haul": _set(
        "bags sacks zakken sacke saecke sacs bolsas sacchi kg kgs lbs pounds tonnes weight gewicht peso poids"
    ),
    "visit_count": _set(
        "visits surveys cleanups ups cleans events samplings occasions bezoeken metingen opruimacties "
        "besuche begehungen erhebungen sammlungen visites releves visitas limpiezas uscite"
    ),
    "mean": _set("mean average avg median per gemiddeld gemiddelde mittel mittelwert moyenne media promedio"),
    "strip": _set("transect transects strip strips plot plots quadrat"),
    "width": _set("width breedte largeur larghezza anchura"),
    "length": _LENGTH,
    "size": _set("size extent covered walked cleaned ft feet yards yd sqft acres"),
    "not_searched": _set(
        "width depth height level tide wind visibility accuracy uncertainty precision offset altitude "
        "elevation nearest to from breedte diepte hoogte breite tiefe hohe largeur profondeur hauteur"
    ),
    "time": _set("duration minutes mins min dauer duur duree duracion durata"),
    "stamp": _set("timestamp zeitstempel horodateur tijdstempel carimbo marca"),
    "surface": _set("area m2 sqm ha hectares surface superficie flache flaeche oppervlakte oppervlak"),
    "complaint": _set(
        "complaint complaints ticket request requests case incident sr agency closed resolution resolved "
        "reported melding meldung meldungen anliegen signalement segnalazione incidencia aviso"
    ),
    "subject": _set(
        "complaint type category service subject title problem issue reason topic categorie kategorie "
        "onderwerp"
    ),
    "remark": _set(
        "remark remarks comment comments note notes detail details text spot opmerking opmerkingen "
        "toelichting bemerkung bemerkungen kommentar remarque commentaire observaciones"
    ),
    "address": _set("address addr street adres adresse straat strasse direccion indirizzo"),
    "start": _FROM | _set("begining beginning 1"),
    "end": _TO | _set("finish 2"),
    "label": _set(
        "zip zipcode postcode postal plz cp ward district precinct borough board tract beat sector zone code "
        "key ticket ref reference nr no case request status priority street house weekday week doy quarter "
        "region kreis bezirk wijk buurt arrondissement uprn usrn bbl phone version"
    ),
    "later": _set(
        "closed close closing resolved resolution completed completion due updated update modified edited "
        "last verified uploaded upload exported export expected target end erledigt afgehandeld tancament "
        "cierre cloture"
    ),
    "bank": _set(
        "bank banks riverbank side oever zijde ufer uferseite seite rive berge sponda riva orilla margen"
    ),
}
_CALENDAR = (
    _set("year jaar jahr annee anno ano any"),
    _set("month maand monat mois mese mes"),
    _set("day dag tag jour giorno dia"),
)
_NAMING = (
    _set("name naam nom nome nombre bezeichnung"),
    _SITE | _set("label title address adres adresse street straat strasse"),
    _set("id ref code nr no number objectid"),
)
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

_GLUED_LABEL = re.compile(
    r"[A-Z]{3,}(?<!SOL)(?<!LIQU)(ID|NR|NO|KEY)|(?i:[a-z]{3,}(ward|code|zone|district|tract))"
)

GENERAL_AMOUNT = 5
"""From this score on, a header names a count of all litter."""
TOTALS_LABEL = re.compile(
    rf"^(?:grand |sub-? ?)?(?:{'|'.join(sorted(_TOTAL))}|gesamtergebnis|eindtotaal|average|mean) ?:?$",
    re.IGNORECASE | re.MULTILINE,
)
"""A cell that marks its row as a summary of others."""


def roles(header: str) -> dict[str, int]:
    """What a column with this header may hold, each with a score: the higher, the surer."""
    said = set(words(header))
    core = said - _FILLER
    rate = is_rate(header)
    ends = core - _POSITION
    amount_words = len(said & (_TOTAL | _AMOUNT | {"number"}))
    scores = {
        "lat": _coordinate_score(said, _LATITUDE, "y"),
        "lon": _coordinate_score(said, _LONGITUDE, "x"),
        "position": int(core <= _POSITION and bool(said & (_POSITION | _UNIT_WORDS)))
        * (1 + bool(said & _UNITS["km"])),
        "stretch_from": int(bool(ends) and ends <= _FROM),
        "stretch_to": int(bool(ends) and ends <= _TO),
        "effort": int(bool(said & _EFFORT) and not said & {"width", "by", "date", "on"})
        + int(bool(said & _LENGTH) and (bool(said & _EFFORT) or core <= _LENGTH | {"transect"})),
        "material": int(bool(said & _MATERIALS) and not said & _TOTAL),
        **{role: int(bool(said & names) and said <= names | _EXACT_FILLER) for role, names in _EXACT.items()},
    }
    if said & _EXACT["date"] and not said & _ABOUT_THE_RECORD and not scores["effort"]:
        scores["date"] = 2 if scores["date"] else int(bool(said & _EXACT["date"] - {"data", "day"}))
    if said & (_AMOUNT - {"items"}) and said & {"item"}:
        scores["litter_type"] = 0
    if "cleaned" in said and said & (_LENGTH | _POSITION | _UNITS["m"]):
        scores["effort"] = 2
    if is_not_litter(header):
        scores["material"] = 0
    elif not any(scores[role] for role in scores if role != "material"):
        general = core <= _TOTAL | _AMOUNT | _WEAK_AMOUNT | _LITTER | _FOUND | {"item"} and not rate
        if said & (_TOTAL | _AMOUNT):
            specific = 2 + (amount_words > 1 and not rate)
            scores["amount"] = GENERAL_AMOUNT + bool(said & _TOTAL) if general else specific
        elif said & (_WEAK_AMOUNT | _LITTER) and (general or rate):
            scores["amount"] = 1 if rate or said & _WEAK_AMOUNT else 4
    return {role: score for role, score in scores.items() if score}


def is_not_litter(header: str) -> bool:
    """Whether it counts people, time or records, or only tells rows apart."""
    said = set(words(header))
    counts_others = said & (_ABOUT_PEOPLE | _NOT_LITTER)
    names_litter = said & (_MATERIALS | {"items", "litter", "pieces"}) and "per" not in said
    return bool(said & _IDENTIFIER or (counts_others and not names_litter))


def ends_in_a_label(header: str) -> bool:
    """Whether its words are run together and end in one such as "ID" or "WARD", as in "ASSETID"."""
    return bool(_GLUED_LABEL.fullmatch(header))


def is_about_the_record(header: str) -> bool:
    """Whether it says nothing of how much was found or by whom, as an identifier or an altitude does."""
    return bool(set(words(header)) & (_IDENTIFIER | _ABOUT_THE_RECORD))


def speaks_of(header: str, topic: str) -> bool:
    """Of one of `_TOPICS`, such as a "type" of litter, a "site", a phone "app", or a river's "bank"."""
    return bool(set(words(header)) & _TOPICS[topic])


def lon_comes_first(header: str) -> bool:
    axes = [word for word in words(header) if word in _LONGITUDE | _LATITUDE | {"x", "y"}]
    return bool(axes) and axes[0] in _LONGITUDE | {"x"}


def _coordinate_score(said: set[str], names: frozenset[str], axis: str) -> int:
    if said & names and not (said & _MATERIALS):
        on_a_grid = bool(said & {"northing", "easting"})  # degrees beside them need no system
        return (4 if said <= names else 3) - on_a_grid
    return int(axis in said and said <= _OF_AN_AXIS | {axis})


def grid_axis(header: str) -> str:
    """ "lon" or "lat" if it may name an axis of a map grid, as "E" or "X (State Plane)" does."""
    said = {word.removeprefix("utm").removesuffix("coord").removesuffix("koord") for word in words(header)}
    return next((role for role, names in _GRID_AXES.items() if said & names), "")


def calendar_part(header: str) -> tuple[int, str] | None:
    """0 for a column of years, 1 for months and 2 for days, and the other words of its header."""
    said = words(header)
    for part, names in enumerate(_CALENDAR):
        others = [word for word in said if word not in names]
        if len(others) == len(said) - 1:
            return part, " ".join(others)
    return None


def counts_something_unknown(header: str) -> bool:
    """Whether it says "number of" something that may or may not be litter."""
    said = set(words(header))
    return roles(header).get("amount", 0) in (2, 3) and not said & (_LITTER | _MATERIALS | _ITEMS)


def unit_in(header: str) -> str | None:
    """The unit of length that a header names."""
    return next((unit for unit, names in _UNITS.items() if names & set(words(header))), None)


def is_rate(header: str) -> bool:
    """Whether the header says that the amounts are already per length, as "items/km" does."""
    return bool(_RATE.search(header[:200].replace("_", " ")))


def is_count_per_length(header: str) -> bool:
    """Whether it gives all items per length, and not a weight or one material."""
    said = set(words(header))
    others = _MATERIALS | _WEAK_AMOUNT | {"g", "gram", "grams", "volume"}
    counts_all = bool(said & (_AMOUNT | _TOTAL)) and not said & others
    return is_rate(header) and counts_all and not is_not_litter(header)


def name_column(headers: Iterable[str]) -> str:
    """The likeliest column to name a place or a line; empty if none does."""

    def score(header: str) -> int:
        said = set(words(header))
        if said & _ABOUT_PEOPLE:
            return 0
        merit = next((-rank for rank, names in enumerate(_NAMING, -9) if said & names), 0)
        return 2 * merit + (len(said) == 1)

    return max((header for header in headers if score(header) > 1), key=score, default="")


def about_people(header: str) -> bool:
    return bool(set(words(header)) & _ABOUT_PEOPLE)


def is_a_number_of_record(header: str) -> bool:
    """Whether the column may hold the numbers by which an inventory knows its containers."""
    said = set(words(header))
    return bool(said & _NAMING[-1]) and not said & _ABOUT_PEOPLE


def suggests(name: str, role: str) -> bool:
    """Whether a file, a sheet or a layer of this name may hold the "river", the "existing" containers…"""
    return any(word.startswith(_FILE_WORDS.get(role, ())) for word in words(name))

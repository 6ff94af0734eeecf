"""What OpenStreetMap's tags mean for a plan: the one table for files and for Overpass.

It follows the OpenStreetMap wiki's pages on `access`, `bin`, `amenity=waste_basket` and `amenity=recycling`.
Where the law on walking differs by country, it is close to the foot profile of the OSRM router.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

Tags = Mapping[str, str]
Sought = Mapping[str, frozenset[str]]
"""Keys with their values, of which one must be there. A key without values may have any."""


def _set(words: str = "") -> frozenset[str]:
    return frozenset(words.split())


_FEATURE_KEYS = _set(
    "aerialway aeroway amenity barrier boundary building craft emergency entrance healthcare highway "
    "historic landuse leisure man_made military natural office place power public_transport railway route "
    "shop tourism waterway"
)
_OPEN = _set("yes designated permissive official public destination customers")
_CLOSED = _set("no private permit military emergency delivery agricultural forestry use_sidepath")
_NOT_FOR_PASSERS_BY = _CLOSED | _set("customers residents")
_FOR_WALKING = _set(
    "footway path trail pedestrian steps track cycleway bridleway platform crossing elevator living_street "
    "residential service unclassified road tertiary tertiary_link secondary secondary_link primary "
    "primary_link"
)
_NOT_THERE = _set("proposed planned construction abandoned razed no")
"""These often keep the `foot` tag of the way that was, or will be."""
_BRIDGE_NOT_THERE = _set("proposed planned construction abandoned razed collapsed dismantled")
_OUT_OF_USE = dict.fromkeys(("abandoned", "disused", "ruins"), _set("yes"))
"""These close a way as `access=no` does. `foot` overrides them, since they may describe a former railway."""
_WAYS = {"highway": _set(), "man_made": _set("pier")}
_STRUCTURES_OVER_WATER = _set("pier bridge breakwater")
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_SIDEWALKS = _set("yes both left right")
_GENERAL_WASTE = _set(
    "trash litter rubbish garbage refuse waste general general_waste mixed residual household domestic yes"
)
"""The values of `waste` that include litter. The special kinds are too many to list."""
_WITH_A_SPECIAL_BIN = _set("dog_toilet sanitary_dump_station toilets")
"""On these amenities, `bin=yes` does not mean a container for the litter of passers-by."""
_ON_POSTS = _set("roof bridge")
_BASKET_KEYS = ("bin", "waste_basket")
_WASTE_AMENITIES = _set("waste_basket waste_disposal recycling")


def _values(tags: Tags, key: str) -> set[str]:
    return {value.strip() for value in tags.get(key, "").split(";")} - {""}


def _only(tags: Tags, key: str, values: frozenset[str]) -> bool:
    """Whether the key is there, and has none but these values."""
    own = _values(tags, key)
    return bool(own) and own <= values


def has_any(tags: Tags, sought: Sought) -> bool:
    return any(key in tags and (not values or tags[key] in values) for key, values in sought.items())


def sort_of(tags: Tags) -> frozenset[str]:
    """The keys that say what a thing is, or was, as in `removed:amenity`. A bare drawing has none."""
    return frozenset(key for key in tags if key.rpartition(":")[2] in _FEATURE_KEYS)


def is_made_for_walking(tags: Tags) -> bool:
    """Whoever may enter it. A pier has no `highway`."""
    if any(tags.get(key) in _SIDEWALKS for key in _SIDEWALK_KEYS):
        return True
    return tags.get("highway", "footway") in _FOR_WALKING and tags.get("motorroad") != "yes"


def _is_walkable(tags: Tags) -> bool:
    """Whether it is a way or a pier that is open to walkers. `foot` overrides `access` and what it is."""
    gone = tags.get("highway") in _NOT_THERE or tags.get("bridge") in _BRIDGE_NOT_THERE
    if gone or _only(tags, "foot", _CLOSED):
        return False
    if _values(tags, "foot") & _OPEN:
        return True
    closed = _only(tags, "access", _CLOSED) or has_any(tags, _OUT_OF_USE) or _is_a_garages_tunnel(tags)
    return has_any(tags, _WAYS) and is_made_for_walking(tags) and not closed


def _is_a_garages_tunnel(tags: Tags) -> bool:
    """Or one for deliveries. Litter in the streets above would count as lying down there."""
    return (
        tags.get("highway") == "service"
        and not is_on_the_surface(tags)
        and tags.get("layer", "").startswith("-")
    )


def _is_bridge(tags: Tags) -> bool:
    return tags["bridge"] != "no" and PATHS.holds(tags)


def _is_deck(tags: Tags) -> bool:
    """Whether people may walk on it above water.

    A breakwater or a bridge's outline counts only if its own tags say so, since a motorway has outlines too.
    """
    raised = tags.get("bridge", "no") != "no" or tags.get("man_made") in _STRUCTURES_OVER_WATER
    return raised and _is_walkable(tags)


def is_for_waste(tags: Tags) -> bool:
    """A container of any kind, rather than a stop or a bench that has one."""
    return tags.get("amenity") in _WASTE_AMENITIES


def _takes_litter(tags: Tags) -> bool:
    """Of any kind, from anyone in the street."""
    indoors = tags.get("indoor", "no") != "no" or ("level" in tags and "0" not in _values(tags, "level"))
    if indoors or _only(tags, "access", _NOT_FOR_PASSERS_BY):
        return False
    if (kinds := _values(tags, "waste")) and kinds.isdisjoint(_GENERAL_WASTE):
        return False
    if tags.get("amenity") == "recycling":
        return tags.get("recycling:waste") == "yes" and tags.get("recycling_type") != "centre"
    special = "excrement_bags" in _values(tags, "vending") or tags.get("amenity") in _WITH_A_SPECIAL_BIN
    return bool(kinds) or is_for_waste(tags) or not special


def _is_public(tags: Tags) -> bool:
    return not _only(tags, "access", _CLOSED) and tags.get("garden:type") not in ("residential", "private")


def is_on_the_surface(tags: Tags) -> bool:
    """Neither in a tunnel nor indoors. A roof on posts leaves the ground beneath it open."""
    hidden = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("indoor", "no") != "no"
    sunk = "building" in tags and tags.get("layer", "").startswith("-") and "building:levels" not in tags
    return not (hidden or sunk or tags.get("location") == "underground" or tags.get("building") in _ON_POSTS)


def _is_footway(tags: Tags) -> bool:
    """Sidewalks and crossings would only blur their street."""
    return tags.get("footway", tags.get("cycleway")) not in ("sidewalk", "crossing")


def _is_passage(tags: Tags) -> bool:
    """A way under ground, indoors, or through a building."""
    return not is_on_the_surface(tags) or tags.get("tunnel", "no") != "no"


def _is_pavement(tags: Tags) -> bool:
    """A way for walkers on which a container could stand."""
    crossing = {tags.get("footway"), tags.get("cycleway"), tags.get("path")} & {"crossing", "traffic_island"}
    return _is_walkable(tags) and not crossing and not _is_passage(tags)


class Topic(NamedTuple):
    name: str
    kind: str
    """Of its shapes: "points", "lines" or "areas"."""
    sought: Sought
    """What a reader or a server is asked for."""
    rule: Callable[[Tags], bool] = lambda _: True
    """Which of that is kept."""
    proviso: str = ""
    """The rule, for a message."""

    def holds(self, tags: Tags) -> bool:
        return has_any(tags, self.sought) and self.rule(tags)

    def __str__(self) -> str:
        tags = (f"{key}={'|'.join(sorted(values)) or '*'}" for key, values in self.sought.items())
        return f"{self.name} ({', '.join(filter(None, [*tags, self.proviso]))})"


PATHS = Topic("paths", "lines", _WAYS, _is_walkable, "open to walkers")
BRIDGES = Topic("bridges", "lines", {"bridge": _set()}, _is_bridge, "on a way open to walkers")
CONTAINERS = Topic(
    "containers",
    "points",
    {"amenity": _WASTE_AMENITIES, **dict.fromkeys(_BASKET_KEYS, _set("yes"))},
    _takes_litter,
    "public, outdoors and for any litter",
)
RIVERS = Topic("rivers", "lines", {"waterway": _set("river canal")})
STREAMS = Topic("streams", "lines", {"waterway": RIVERS.sought["waterway"] | _set("stream")})
WATERWAYS = Topic(
    "waterways", "lines", {"waterway": STREAMS.sought["waterway"] | _set("ditch drain tidal_channel")}
)
WATER = Topic(
    "water",
    "areas",
    {"natural": _set("water"), "waterway": _set("riverbank dock"), "landuse": _set("reservoir")},
)
PARKS = Topic(
    "parks",
    "areas",
    {
        "leisure": _set("park garden common recreation_ground"),
        "landuse": _set("recreation_ground village_green"),
        "natural": _set("beach"),
    },
    _is_public,
    "public",
)
DISTRICTS = Topic(
    "districts",
    "areas",
    {"boundary": _set("administrative"), "place": _set("borough suburb quarter neighbourhood")},
)
RESERVES = Topic(
    "reserves", "areas", {"leisure": _set("nature_reserve"), "boundary": _set("protected_area national_park")}
)
BUILDINGS = Topic("buildings", "areas", {"building": _set()}, lambda tags: tags["building"] != "no")
TOPICS = (
    PATHS,
    BRIDGES,
    CONTAINERS,
    RIVERS,
    STREAMS,
    WATERWAYS,
    WATER,
    PARKS,
    DISTRICTS,
    RESERVES,
    BUILDINGS,
)

# For the map beneath a plan, whoever may enter them.
ROADS = Topic(
    "roads",
    "lines",
    {
        "highway": _set(
            "motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary "
            "tertiary_link"
        )
    },
)
LANES = Topic("lanes", "lines", {"highway": _set("residential unclassified living_street pedestrian road")})
FOOTWAYS = Topic(
    "footways", "lines", {"highway": _set("footway path steps track cycleway bridleway service")}, _is_footway
)
TUNNELS = PATHS._replace(name="tunnels", rule=lambda tags: _is_walkable(tags) and not is_on_the_surface(tags))
PAVEMENTS = Topic(
    "pavements", "lines", {"highway": _set("footway path pedestrian track cycleway platform")}, _is_pavement
)
CARRIAGEWAYS = Topic(
    "carriageways",
    "lines",
    {"highway": ROADS.sought["highway"] | _set("residential unclassified road service")},
)
PASSAGES = Topic("passages", "lines", {"highway": _set()}, _is_passage)
COAST = Topic("coast", "lines", {"natural": _set("coastline")})
DECKS = Topic("decks", "lines", {"bridge": _set(), "man_made": _STRUCTURES_OVER_WATER}, _is_deck)


def sought_by(topics: Iterable[Topic]) -> Sought:
    """All that any of them seeks."""
    sought: dict[str, frozenset[str]] = {}
    for topic in topics:
        for key, values in topic.sought.items():
            earlier = sought.get(key, values)
            sought[key] = earlier | values if earlier and values else _set()
    return sought

"""Define which OpenStreetMap tags count as paths, containers, water and so on, for files and for Overpass.

The rules follow the OpenStreetMap wiki's pages on `access`, `bin`, `amenity=waste_basket` and
`amenity=recycling`. Where the law on walking differs by country, they are close to the foot profile of the
OSRM router.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

Tags = Mapping[str, str]
"""An element's tags, as a value for each key."""
Sought = Mapping[str, frozenset[str]]
"""Tag keys with their accepted values. An element needs one of these tags, and an empty set accepts any
value.
"""


def _word_set(words: str = "") -> frozenset[str]:
    """Return the space-separated words as a set."""
    return frozenset(words.split())


_FEATURE_KEYS = _word_set(
    "aerialway aeroway amenity barrier boundary building craft emergency entrance healthcare highway "
    "historic landuse leisure man_made military natural office place power public_transport railway route "
    "shop tourism waterway"
)
"""The tag keys that say what sort of thing an element is."""
_OPEN = _word_set("yes designated permissive official public destination customers")
"""The values of `foot` that let people walk on a way."""
_CLOSED = _word_set("no private permit military emergency delivery agricultural forestry use_sidepath")
"""The values of `foot` or `access` that keep the public out."""
_NOT_FOR_PASSERS_BY = _CLOSED | _word_set("customers residents")
"""The values of `access` with which a container is not for people in the street."""
_FOR_WALKING = _word_set(
    "footway path trail pedestrian steps track cycleway bridleway platform crossing elevator living_street "
    "residential service unclassified road tertiary tertiary_link secondary secondary_link primary "
    "primary_link"
)
"""The values of `highway` on which people may walk unless another tag forbids it."""
_NOT_THERE = _word_set("proposed planned construction abandoned razed no")
"""The values of `highway` for a way that does not exist now. It often keeps the `foot` tag of its past or
future.
"""
_BRIDGE_NOT_THERE = _word_set("proposed planned construction abandoned razed collapsed dismantled")
"""The values of `bridge` for a bridge that cannot be crossed now."""
_OUT_OF_USE = dict.fromkeys(("abandoned", "disused", "ruins"), _word_set("yes"))
"""The tags that close a way as `access=no` does. `foot` overrides them, since they may describe a former
railway.
"""
_WAYS = {"highway": _word_set(), "man_made": _word_set("pier")}
"""The tags of anything that people might walk along: any highway, or a pier."""
_STRUCTURES_OVER_WATER = _word_set("pier bridge breakwater")
"""The values of `man_made` for structures on which people may stand above water."""
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
"""The keys that say whether a road has a sidewalk."""
_SIDEWALKS = _word_set("yes both left right")
"""The values of `_SIDEWALK_KEYS` which say that a road has a sidewalk."""
_GENERAL_WASTE = _word_set(
    "trash litter rubbish garbage refuse waste general general_waste mixed residual household domestic yes"
)
"""The values of `waste` that include litter. The special kinds are too many to list."""
_WITH_A_SPECIAL_BIN = _word_set("dog_toilet sanitary_dump_station toilets")
"""The values of `amenity` on which `bin=yes` does not mean a container for the litter of passers-by."""
_ON_POSTS = _word_set("roof bridge")
"""The values of `building` for structures that leave the ground beneath them open."""
_BASKET_KEYS = ("bin", "waste_basket")
"""The keys whose value "yes" says that a feature, such as a stop or a bench, has a container."""
_WASTE_AMENITIES = _word_set("waste_basket waste_disposal recycling")
"""The values of `amenity` for waste containers of any kind."""


def _values(tags: Tags, key: str) -> set[str]:
    """Return the semicolon-separated values of a tag as a set, which is empty if the key is missing."""
    return {value.strip() for value in tags.get(key, "").split(";")} - {""}


def _has_only(tags: Tags, key: str, values: frozenset[str]) -> bool:
    """Return whether the tags have this key, and all of its values are among `values`."""
    own = _values(tags, key)
    return bool(own) and own <= values


def has_any(tags: Tags, sought: Sought) -> bool:
    """Return whether the tags include one of the sought tags."""
    return any(key in tags and (not values or tags[key] in values) for key, values in sought.items())


def feature_keys(tags: Tags) -> frozenset[str]:
    """Return the keys that say what an element is or was, such as `highway` or `removed:amenity`. A bare
    drawing has none.
    """
    return frozenset(key for key in tags if key.rpartition(":")[2] in _FEATURE_KEYS)


def is_made_for_walking(tags: Tags) -> bool:
    """Return whether a way has a sidewalk or is of a type that suits walkers, whoever may enter it.

    Anything without a `highway` tag, such as a pier, counts as a footway.
    """
    if any(tags.get(key) in _SIDEWALKS for key in _SIDEWALK_KEYS):
        return True
    return tags.get("highway", "footway") in _FOR_WALKING and tags.get("motorroad") != "yes"


def _is_walkable(tags: Tags) -> bool:
    """Return whether the tags describe a way or a pier that is open to walkers. `foot` overrides `access` and
    the type.
    """
    gone = tags.get("highway") in _NOT_THERE or tags.get("bridge") in _BRIDGE_NOT_THERE
    if gone or _has_only(tags, "foot", _CLOSED):
        return False
    if _values(tags, "foot") & _OPEN:
        return True
    closed = _has_only(tags, "access", _CLOSED) or has_any(tags, _OUT_OF_USE) or _is_a_garages_tunnel(tags)
    return has_any(tags, _WAYS) and is_made_for_walking(tags) and not closed


def _is_a_garages_tunnel(tags: Tags) -> bool:
    """Return whether the tags describe an underground service road, as for a garage or for deliveries.

    Such a road is not used, because litter in the streets above would count as lying in it.
    """
    return (
        tags.get("highway") == "service"
        and not is_on_the_surface(tags)
        and tags.get("layer", "").startswith("-")
    )


def _is_bridge(tags: Tags) -> bool:
    """Return whether tags that have the key `bridge` describe a bridge on a way that is open to walkers."""
    return tags["bridge"] != "no" and PATHS.holds(tags)


def _is_deck(tags: Tags) -> bool:
    """Return whether the tags describe a bridge, pier or breakwater on which people may walk above water.

    A breakwater or a bridge's outline counts only if its own tags allow walking, since a motorway has
    outlines too.
    """
    raised = tags.get("bridge", "no") != "no" or tags.get("man_made") in _STRUCTURES_OVER_WATER
    return raised and _is_walkable(tags)


def is_for_waste(tags: Tags) -> bool:
    """Return whether the feature is itself any kind of waste container, not a stop or bench with one."""
    return tags.get("amenity") in _WASTE_AMENITIES


def _takes_litter(tags: Tags) -> bool:
    """Return whether a container is outdoors, open to anyone in the street, and meant for litter
    of any kind.
    """
    indoors = tags.get("indoor", "no") != "no" or ("level" in tags and "0" not in _values(tags, "level"))
    if indoors or _has_only(tags, "access", _NOT_FOR_PASSERS_BY):
        return False
    if (kinds := _values(tags, "waste")) and kinds.isdisjoint(_GENERAL_WASTE):
        return False
    if tags.get("amenity") == "recycling":
        return tags.get("recycling:waste") == "yes" and tags.get("recycling_type") != "centre"
    special = "excrement_bags" in _values(tags, "vending") or tags.get("amenity") in _WITH_A_SPECIAL_BIN
    return bool(kinds) or is_for_waste(tags) or not special


def _is_public(tags: Tags) -> bool:
    """Return whether a park or a garden is open to the public."""
    return not _has_only(tags, "access", _CLOSED) and tags.get("garden:type") not in (
        "residential",
        "private",
    )


def is_on_the_surface(tags: Tags) -> bool:
    """Return whether the feature is at ground level: not in a tunnel, indoors, underground or on posts.

    A bridge, and a passage through a building, count as on the surface. "On posts" means a building such as a
    bare roof.
    """
    hidden = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("indoor", "no") != "no"
    sunk = "building" in tags and tags.get("layer", "").startswith("-") and "building:levels" not in tags
    return not (hidden or sunk or tags.get("location") == "underground" or tags.get("building") in _ON_POSTS)


def _is_footway(tags: Tags) -> bool:
    """Return whether a footway is drawn on the map. Sidewalks and crossings are not, as they would blur their
    street.
    """
    return tags.get("footway", tags.get("cycleway")) not in ("sidewalk", "crossing")


def _is_passage(tags: Tags) -> bool:
    """Return whether a way runs under ground, indoors, or through a building."""
    return not is_on_the_surface(tags) or tags.get("tunnel", "no") != "no"


def _is_pavement(tags: Tags) -> bool:
    """Return whether a container could stand on the way: it is walkable, and no crossing or passage."""
    crossing = {tags.get("footway"), tags.get("cycleway"), tags.get("path")} & {"crossing", "traffic_island"}
    return _is_walkable(tags) and not crossing and not _is_passage(tags)


class Topic(NamedTuple):
    """A class of features, such as paths or parks, defined by the tags to look for and a rule on them."""

    name: str
    kind: str
    """The kind of the features' shapes: "points", "lines" or "areas"."""
    sought: Sought
    """The tags that a file's reader or a server is asked for."""
    rule: Callable[[Tags], bool] = lambda _: True
    """The further test that the tags of a feature must pass."""
    proviso: str = ""
    """The rule in words, for a message."""

    def holds(self, tags: Tags) -> bool:
        """Return whether a feature with these tags belongs to the topic."""
        return has_any(tags, self.sought) and self.rule(tags)

    def __str__(self) -> str:
        tags = (f"{key}={'|'.join(sorted(values)) or '*'}" for key, values in self.sought.items())
        return f"{self.name} ({', '.join(filter(None, [*tags, self.proviso]))})"


PATHS = Topic("paths", "lines", _WAYS, _is_walkable, "open to walkers")
"""The ways and piers that are open to walkers."""
BRIDGES = Topic("bridges", "lines", {"bridge": _word_set()}, _is_bridge, "on a way open to walkers")
"""The bridges that are open to walkers."""
CONTAINERS = Topic(
    "containers",
    "points",
    {"amenity": _WASTE_AMENITIES, **dict.fromkeys(_BASKET_KEYS, _word_set("yes"))},
    _takes_litter,
    "public, outdoors and for any litter",
)
"""The public outdoor containers for any litter, including those at stops and benches."""
RIVERS = Topic("rivers", "lines", {"waterway": _word_set("river canal")})
"""The lines of rivers and canals."""
STREAMS = Topic("streams", "lines", {"waterway": RIVERS.sought["waterway"] | _word_set("stream")})
"""The lines of rivers, canals and streams."""
WATERWAYS = Topic(
    "waterways", "lines", {"waterway": STREAMS.sought["waterway"] | _word_set("ditch drain tidal_channel")}
)
"""The lines of all watercourses, down to ditches and drains."""
WATER = Topic(
    "water",
    "areas",
    {
        "natural": _word_set("water"),
        "waterway": _word_set("riverbank dock"),
        "landuse": _word_set("reservoir"),
    },
)
"""The outlines of inland water, such as lakes, wide rivers and docks."""
PARKS = Topic(
    "parks",
    "areas",
    {
        "leisure": _word_set("park garden common recreation_ground"),
        "landuse": _word_set("recreation_ground village_green"),
        "natural": _word_set("beach"),
    },
    _is_public,
    "public",
)
"""The public parks, gardens, greens and beaches."""
DISTRICTS = Topic(
    "districts",
    "areas",
    {"boundary": _word_set("administrative"), "place": _word_set("borough suburb quarter neighbourhood")},
)
"""The administrative areas and the named parts of towns."""
RESERVES = Topic(
    "reserves",
    "areas",
    {"leisure": _word_set("nature_reserve"), "boundary": _word_set("protected_area national_park")},
)
"""The nature reserves and other protected areas."""
BUILDINGS = Topic("buildings", "areas", {"building": _word_set()}, lambda tags: tags["building"] != "no")
"""The outlines of buildings."""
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
"""The topics that a user can choose by name as a layer."""

# The remaining topics serve the street map beneath a plan, and the choice of where a container can stand.
ROADS = Topic(
    "roads",
    "lines",
    {
        "highway": _word_set(
            "motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary "
            "tertiary_link"
        )
    },
)
"""The main roads, from tertiary roads up to motorways, whoever may enter them."""
LANES = Topic(
    "lanes", "lines", {"highway": _word_set("residential unclassified living_street pedestrian road")}
)
"""The minor streets, whoever may enter them."""
FOOTWAYS = Topic(
    "footways",
    "lines",
    {"highway": _word_set("footway path steps track cycleway bridleway service")},
    _is_footway,
)
"""The footpaths, tracks and service roads that are drawn on the map, whoever may enter them."""
TUNNELS = PATHS._replace(name="tunnels", rule=lambda tags: _is_walkable(tags) and not is_on_the_surface(tags))
"""The ways that are open to walkers but lie under ground or indoors."""
PAVEMENTS = Topic(
    "pavements",
    "lines",
    {"highway": _word_set("footway path pedestrian track cycleway platform")},
    _is_pavement,
)
"""The ways for walkers on which a container could stand."""
CARRIAGEWAYS = Topic(
    "carriageways",
    "lines",
    {"highway": ROADS.sought["highway"] | _word_set("residential unclassified road service")},
)
"""The ways on which cars drive, from which a container keeps its distance."""
PASSAGES = Topic("passages", "lines", {"highway": _word_set()}, _is_passage)
"""The ways under ground, indoors or through buildings, whose entrances must stay clear."""
COAST = Topic("coast", "lines", {"natural": _word_set("coastline")})
"""The coastline, which is drawn with the sea on its right."""
DECKS = Topic("decks", "lines", {"bridge": _word_set(), "man_made": _STRUCTURES_OVER_WATER}, _is_deck)
"""The bridges, piers and breakwaters on which people may walk above water."""


def sought_by(topics: Iterable[Topic]) -> Sought:
    """Return each tag key that any of the topics looks for, with all the values that they accept for it.

    An empty set accepts any value, so it wins over another topic's list.
    """
    sought: dict[str, frozenset[str]] = {}
    for topic in topics:
        for key, values in topic.sought.items():
            earlier = sought.get(key, values)
            sought[key] = earlier | values if earlier and values else _word_set()
    return sought

"""Loading and saving of the scenario file, a JSON object whose keys docs/reference.md describes.

Each version of the format has a pydantic model that adds keys to the one before. A scenario is saved in the
oldest version that can hold it, and keys that we do not know are kept.
"""

import difflib
import json
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar, cast

from mgs_gui.coverage.facts import ChangeSet, Facts
from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.paths.cells import PathBand, needs_a_mesh
from mgs_gui.coverage.plane.grid import Grid
from mgs_gui.coverage.planning.money import Money
from mgs_gui.coverage.restrictions import Restrictions
from mgs_gui.coverage.scenario import Scenario, Work
from mgs_gui.coverage.streets.streets import USABLE
from mgs_gui.coverage.uncertainty.haar import band_from_points
from mgs_gui.files.form_keys import AnyPosition, BallKey, HaarKey, NumberPairs, form_to_data
from mgs_gui.files.grounds import KEYS, keys_for, keys_of
from mgs_gui.files.grounds.banks import BanksKey
from mgs_gui.files.grounds.line import CourseKey
from mgs_gui.files.grounds.paths import PathsKey
from mgs_gui.files.grounds.plane import AreaKey
from mgs_gui.files.proof_key import CurveKey, ProofKey, curve_to_data, proof_to_data
from mgs_gui.files.records import check_records, record_to_data
from mgs_gui.files.streets_key import StreetsKey, streets_to_data
from mgs_gui.files.survey_key import SINCE_VERSION_2, SINCE_VERSION_4, SurveyKey, survey_to_data
from mgs_gui.solver.parameters import validated
from mgs_gui.solver.run import MAX_SEED
from mgs_gui.subjects.staging import staging_of
from mgs_gui.support.arrays import Array
from mgs_gui.support.disk import read_bytes, valid_text, write_bytes
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.json_text import json_in_pieces, parse_json
from mgs_gui.support.limits import (
    MAX_AGENTS,
    MAX_CHARACTERS,
    MAX_DETAIL,
    MAX_OPTIONS,
    MAX_SCENARIO_BYTES,
    MAX_SITES,
)
from mgs_gui.support.schema import (
    BaseModel,
    ConfigDict,
    Field,
    Number,
    Numbers,
    StrictBool,
    check_format,
    validate,
)

FORMAT = "mgs-scenario"
"""The value of "format" in every scenario file."""
VERSION = 4
"""The newest version of the scenario file that this release reads and writes."""
_MISSPELLING_SIMILARITY = 0.8
"""The `difflib` similarity, from 0 to 1, from which an unknown key counts as a misspelling of a known one.

A lower value catches more typing errors, but refuses more of the user's own keys.
"""
Densities = TypeVar("Densities")
"""The type of "edges" and of the densities: a list of numbers, or in the plane a list of such lists."""
Closed = TypeVar("Closed")
"""The type of "forbidden": a list of [from, to] stretches, or in the plane a list of polygons."""
_Name = Annotated[str, Field(max_length=MAX_CHARACTERS["title"])]
_PLACE_NAMES = Field(max_length=2 * MAX_SITES, fail_fast=True)


class _Common(BaseModel):
    """The keys that every version of the scenario file has, with the same type on every ground."""

    model_config = ConfigDict(extra="allow")

    format: str
    version: int
    inexact: StrictBool = False
    unit: Annotated[str, Field(max_length=MAX_CHARACTERS["unit"])] | None = None
    title: _Name | None = None
    caption: Annotated[str, Field(max_length=MAX_CHARACTERS["caption"])] | None = None
    parameters: dict[str, Number] | None = None
    river: CourseKey | None = None
    survey: SurveyKey | None = None


class _Version1(_Common):
    """The keys of version 1. A key of a later version counts as the user's own here, and is kept unread."""

    edges: Numbers
    lower: Numbers
    upper: Numbers
    agents: Numbers
    histogram: Numbers | None = None
    fixed: Numbers | None = None
    forbidden: NumberPairs | None = None
    sites: Numbers | None = None


class _Version2(_Common, Generic[AnyPosition, Densities, Closed]):
    """The keys of version 2. `GroundKeys.types` supplies the three type parameters for each ground."""

    edges: Densities
    lower: Densities | None = None
    upper: Densities | None = None
    agents: Annotated[list[AnyPosition], Field(fail_fast=True)]
    histogram: Densities | None = None
    fixed: Annotated[list[AnyPosition], Field(fail_fast=True)] | None = None
    forbidden: Closed | None = None
    sites: Annotated[list[AnyPosition], Field(fail_fast=True)] | None = None
    place_names: Annotated[list[tuple[AnyPosition, _Name]], _PLACE_NAMES] = []
    longest: Number | None = None
    paths: PathsKey | None = None
    banks: BanksKey | None = None
    exponent: Number = 1.0
    haar: HaarKey[AnyPosition] | None = None
    wasserstein: BallKey[AnyPosition] | None = None
    area: AreaKey | None = None
    seed: Annotated[int, Field(strict=True, ge=0, le=MAX_SEED)] = 0
    target: Annotated[Number, Field(gt=0)] | None = None
    proof: ProofKey[AnyPosition] | None = None


class _Version3(_Version2[AnyPosition, Densities, Closed], Generic[AnyPosition, Densities, Closed]):
    """The keys of version 3, which adds changes to existing containers, the litter's "detail" and streets."""

    locked: Annotated[list[AnyPosition], Field(fail_fast=True)] = []
    moved: Annotated[list[AnyPosition], Field(fail_fast=True)] = []
    removed: Annotated[list[AnyPosition], Field(fail_fast=True)] = []
    comes_from: Annotated[list[AnyPosition | None], Field(max_length=MAX_AGENTS, fail_fast=True)] = []
    detail: Annotated[list[Numbers], Field(max_length=MAX_DETAIL, fail_fast=True)] = []
    streets: StreetsKey | None = None


class _Version4(_Version3[AnyPosition, Densities, Closed], Generic[AnyPosition, Densities, Closed]):
    """The keys of version 4, which adds pins, the reach, the user's facts, prices and kept plans."""

    pinned: Annotated[list[AnyPosition], Field(max_length=MAX_AGENTS, fail_fast=True)] = []
    reach: Number | None = None
    facts: Facts = Facts()
    money: Money = Money()
    options: Annotated[tuple[ChangeSet, ...], Field(max_length=MAX_OPTIONS)] = ()
    curve: CurveKey | None = None


_VERSIONS: dict[int, Any] = {1: _Version1, 2: _Version2, 3: _Version3, 4: _Version4}


def _model(data: dict[str, Any]) -> Any:
    """Return the pydantic model that fits the version and the ground of the parsed file `data`."""
    ground = keys_for(data.get("edges"))
    if data["version"] > 1:
        return _VERSIONS[data["version"]][ground.types]
    if ground.since > 1 or ("wasserstein" in data and "lower" not in data):
        raise InputError('The plane and the Wasserstein ball came with version 2. Write "version": 2.')
    return _Version1


def scenario_from_data(data: Any) -> Scenario:
    """Validate the parsed JSON of a scenario file and return its scenario. Raise `InputError` if it is
    invalid.
    """
    check_format(data, FORMAT, VERSION)
    _refuse_misspelt_keys(data, model := _model(data))
    file = validate(model, _with_valid_names(data))
    extras = file.model_extra or {}
    file = cast(Any, _Version4).model_construct(**{name: getattr(file, name) for name in model.model_fields})
    changes = file.locked, file.moved, file.removed, file.pinned
    ground = {name: value for keys in KEYS.values() for name, value in keys.read(file).items()}
    band = _band(file)
    if ground.get("paths") and file.detail:
        band = PathBand.of(ground["paths"], cast(Band, band), file.detail)
    scenario = Scenario(
        band=band,
        agents=file.agents,
        restrictions=Restrictions(file.fixed or (), file.forbidden or (), file.sites, file.longest, *changes),
        unit=printable(file.unit or "").strip(),
        title=file.title or "",
        caption=file.caption or "",
        parameters={name: validated(name, value) for name, value in (file.parameters or {}).items()},
        inexact=file.inexact,
        extras=extras,
        place_names=tuple(file.place_names),
        exponent=file.exponent,
        haar=file.haar and file.haar.haar(band),
        wasserstein=file.wasserstein and file.wasserstein.ball(),
        streets=file.streets and file.streets.streets(),
        comes_from=tuple(file.comes_from),
        facts=file.facts,
        reach=file.reach,
        money=file.money,
        options=file.options,
        **ground,
    )
    if file.survey:
        scenario = replace(scenario, survey=file.survey.provenance(keys_of(scenario)))
    staging_of(scenario)  # refuse a bad one now, not while drawing
    check_records(scenario)
    saved = scenario_to_data(scenario, data["version"]) if file.proof or file.curve else {}
    proof = file.proof and file.proof.proof(scenario, saved)
    curve = file.curve and file.curve.curve(scenario, saved)
    return replace(scenario, work=Work(file.seed, file.target, proof, curve))


def _band(file: Any) -> Band | Grid:
    """Return the density bounds of the validated `file`.

    "lower" and "upper" may be missing if there is a Wasserstein ball, which needs no bounds, or if sample
    points under "haar" can supply them.
    """
    ground = keys_for(file.edges)
    missing = [name for name in ("lower", "upper") if getattr(file, name) is None]
    if file.wasserstein and len(missing) < 2:
        raise InputError('"wasserstein" takes the place of "lower" and "upper". Remove those, or it.')
    if not missing:
        return ground.band(file, (file.lower, file.upper, file.histogram))
    if len(missing) < 2 or not (file.wasserstein or (file.haar and file.haar.points)):
        raise InputError(f'"{missing[0]}" is missing. Add it.')
    even = ground.band(file, ())
    return even if file.wasserstein else band_from_points(even, file.haar.points, file.haar.confidence)


def _with_valid_names(data: dict[str, Any]) -> dict[str, Any]:
    """Return `data` with undecodable bytes repaired in its title and in the names of its source files.

    Release 0.1 saved file names as it got them, even if they were not UTF-8.
    """

    def mended(keys: Any, *names: str) -> Any:
        if not isinstance(keys, dict):
            return keys
        return keys | {name: valid_text(keys[name]) for name in names if isinstance(keys.get(name), str)}

    return mended(data, "title") | {"survey": mended(data.get("survey"), "source", "river_source")}


def _refuse_misspelt_keys(data: dict[str, Any], model: type[BaseModel]) -> None:
    """Raise `InputError` if an unknown key of `data` resembles a key of `model` that `data` lacks.

    Other unknown keys are kept, but ignoring "forbiden" would silently drop a restriction.
    """
    absent = [key for key in model.model_fields if key not in data]
    for key in data.keys() - model.model_fields.keys():
        if close := _similar_key(key, absent):
            raise InputError(f'The key "{key:.40}" is unknown. Did you mean "{close}"?')


def _similar_key(key: str, known: list[str]) -> str:
    """Return the `known` key of which `key` seems to be a misspelling, or "" if there is none."""
    return "".join(
        difflib.get_close_matches(key[:40].strip().lower(), known, n=1, cutoff=_MISSPELLING_SIMILARITY)
    )


def _own_key(key: str, taken: Collection[str], data: dict[str, Any]) -> str:
    """Return the name under which to save the user's own `key`, with "own_" before it if that is needed.

    The prefix is needed if the key is one of `taken`, the keys of the version being written, or if it would
    be refused on loading as a misspelling of one that `data` lacks.
    """
    while key in taken or _similar_key(key, [each for each in taken if each not in data]):
        key = f"own_{key}"
    return key


def scenario_to_data(scenario: Scenario, version: int | None = None) -> dict[str, Any]:
    """Return the scenario as the file's JSON object, by default in the oldest version that can hold it.

    Optional keys are left out if they are empty or have their default.
    """
    band = scenario.band
    restrictions = scenario.restrictions
    ground = keys_of(scenario)

    def listed(densities: Array) -> list[Any]:
        return band.table(densities).tolist()

    optional = {
        "histogram": band.histogram is not None and listed(band.histogram),
        "unit": scenario.unit,
        "fixed": list(restrictions.fixed),
        **{name: list(getattr(restrictions, name)) for name in ("locked", "moved", "removed", "pinned")},
        "comes_from": list(scenario.comes_from),
        "detail": band.detail and band.detail.rows.tolist(),
        "forbidden": [list(stretch) for stretch in restrictions.forbidden],
        "longest": restrictions.longest,
        "place_names": [list(each) for each in scenario.place_names],
        "title": scenario.title,
        "caption": scenario.caption,
        "parameters": dict(scenario.parameters),
        "inexact": scenario.inexact,
        "seed": scenario.work.seed,
        "target": scenario.work.target,
        "reach": scenario.reach,
        "money": record_to_data(scenario.money),
        "options": [record_to_data(option) for option in scenario.options],
        "facts": record_to_data(scenario.facts),
        "survey": scenario.survey and survey_to_data(scenario.survey),
        "streets": scenario.streets and streets_to_data(scenario.streets),
    }
    bounds = {"lower": listed(band.lower), "upper": listed(band.upper)}
    version = version or _oldest_version(scenario)
    taken = _VERSIONS[version].model_fields if version > 1 else {}
    data = {
        "format": FORMAT,
        "version": version,
        "edges": ground.edges(),
        **(bounds if scenario.variant.has_band else {}),
        **form_to_data(scenario),
        "agents": list(scenario.agents),
        **{key: value for key, value in optional.items() if value},
        **({} if restrictions.sites is None else {"sites": list(restrictions.sites)}),
    }
    common = list(data.items())
    at = list(data).index(ground.precedes) if ground.precedes in data else len(data)
    data = dict(common[:at]) | ground.written() | dict(common[at:])
    data |= {_own_key(key, taken, data): value for key, value in scenario.extras.items()}
    if scenario.proof:
        data["proof"] = proof_to_data(scenario.proof, data)
    if scenario.curve and version >= 4:
        data["curve"] = curve_to_data(scenario.curve, data)
    return data


def _oldest_version(scenario: Scenario) -> int:
    """Return the oldest file version that holds all of the scenario, so that older releases can open it."""
    rules = scenario.restrictions
    estimate = scenario.estimate
    on_a_mesh = scenario.paths and needs_a_mesh(scenario.paths, scenario.line)
    usable = scenario.streets and scenario.streets.count(USABLE)
    if on_a_mesh or usable or scenario.reach or (scenario.paths and estimate and estimate.finds):
        return 4
    project = rules.pinned, scenario.facts != Facts(), scenario.money, scenario.options, scenario.curve
    if any(project) or any(getattr(scenario.survey, key, None) for key in SINCE_VERSION_4):
        return 4
    sharpened = scenario.band.detail or (estimate and estimate.sharpened)
    if rules.locked or rules.taken_away or sharpened or scenario.streets or scenario.count > MAX_AGENTS:
        return 3
    newer = (
        scenario.place_names,
        scenario.restrictions.longest,
        keys_of(scenario).since > 1,
        scenario.general,
        scenario.work.seed,
        scenario.work.target,
        scenario.proof,
    )
    return 2 if any(newer) or any(getattr(scenario.survey, key, None) for key in SINCE_VERSION_2) else 1


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a JSON file, as saved by `save_scenario`, the window or the `mgs` command.

    Parameters
    ----------
    path : str or path-like
        The file. Every version of the format up to this release's is read.

    Returns
    -------
    Scenario
        The scenario. Keys that the format does not know are kept in its `extras`.

    Raises
    ------
    InputError
        If the file is missing, too large, invalid or from a newer release. The message names the faulty key.
    """
    content = read_bytes(path := Path(path), MAX_SCENARIO_BYTES)
    try:
        return scenario_from_data(parse_json(content))
    except InputError as error:
        message = f"{path.name}: {error}"
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".ods"):
            message = f'{path.name} is a table, not a scenario. Run "mgs import" on it first.'
        raise InputError(message) from None


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario to a JSON file, which `load_scenario`, the window and the `mgs` command can open.

    The file has one key per line, so that it is easy to edit by hand. It uses the oldest version of the
    format that can hold the scenario.

    Parameters
    ----------
    scenario : Scenario
        The scenario to save.
    path : str or path-like
        The file. An existing file is replaced only once the new one is complete.

    Raises
    ------
    InputError
        If the file cannot be written. An existing file is then unchanged.
    """
    write_bytes(Path(path), scenario_as_bytes(scenario))


def scenario_as_bytes(scenario: Scenario) -> bytes:
    """Return the content of the scenario's file, with one key per line."""
    data = scenario_to_data(scenario)
    # The user's own keys may be nested too deeply for anything but the library's encoder.
    texts = {key: (json.dumps if key in scenario.extras else json_in_pieces)(data[key]) for key in data}
    return (
        "{\n" + ",\n".join(f" {json.dumps(key)}: {text}" for key, text in texts.items()) + "\n}\n"
    ).encode()

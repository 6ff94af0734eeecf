"""The scenario file."""

import difflib
import json
import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from mgs_gui.coverage.line.band import Band
from mgs_gui.coverage.line.restrictions import Restrictions
from mgs_gui.coverage.scenario import Scenario
from mgs_gui.files.paths_keys import BanksKey, PathsKey, paths_to_data
from mgs_gui.files.survey_keys import SINCE_VERSION_2, RiverKey, SurveyKey, river_to_data, survey_to_data
from mgs_gui.solver.parameters import validated
from mgs_gui.subjects.staging import staging_of
from mgs_gui.support.disk import read_bytes, valid_text, write_bytes
from mgs_gui.support.errors import InputError, printable
from mgs_gui.support.json_text import parse_json
from mgs_gui.support.limits import MAX_CHARACTERS, MAX_SCENARIO_BYTES, MAX_SITES
from mgs_gui.support.schema import Number, Numbers, check_format, validate

FORMAT = "mgs-scenario"
VERSION = 2
_Name = Annotated[str, Field(max_length=MAX_CHARACTERS["title"])]


class _ScenarioFile(BaseModel):
    model_config = ConfigDict(extra="allow")

    format: str
    version: int
    edges: Numbers
    lower: Numbers
    upper: Numbers
    agents: Numbers
    histogram: Numbers | None = None
    inexact: StrictBool = False
    unit: Annotated[str, Field(max_length=MAX_CHARACTERS["unit"])] | None = None
    fixed: Numbers | None = None
    forbidden: Annotated[list[tuple[Number, Number]], Field(fail_fast=True)] | None = None
    sites: Numbers | None = None
    title: Annotated[str, Field(max_length=MAX_CHARACTERS["title"])] | None = None
    caption: Annotated[str, Field(max_length=MAX_CHARACTERS["caption"])] | None = None
    parameters: dict[str, Number] | None = None
    river: RiverKey | None = None
    survey: SurveyKey | None = None


class _ScenarioFile2(_ScenarioFile):
    """In a file of version 1 these keys are the user's own, and are kept unread."""

    place_names: Annotated[list[tuple[Number, _Name]], Field(max_length=2 * MAX_SITES, fail_fast=True)] = []
    longest: Number | None = None
    paths: PathsKey | None = None
    banks: BanksKey | None = None


def scenario_from_data(data: Any) -> Scenario:
    """The scenario in a parsed file."""
    check_format(data, FORMAT, VERSION)
    model = _ScenarioFile if data["version"] == 1 else _ScenarioFile2
    _refuse_misspelt_keys(data, model)
    file = validate(model, _with_valid_names(data))
    sites = None if file.sites is None else tuple(file.sites)
    newer = file if isinstance(file, _ScenarioFile2) else _ScenarioFile2.model_construct()
    river = file.river.line() if file.river else None
    paths = newer.banks.network(river) if newer.banks else newer.paths.network() if newer.paths else None
    scenario = Scenario(
        band=Band(file.edges, file.lower, file.upper, file.histogram),
        agents=tuple(file.agents),
        restrictions=Restrictions(tuple(file.fixed or ()), tuple(file.forbidden or ()), sites, newer.longest),
        unit=printable(file.unit or "").strip(),
        title=file.title or "",
        caption=file.caption or "",
        parameters={name: validated(name, value) for name, value in (file.parameters or {}).items()},
        inexact=file.inexact,
        extras=file.model_extra or {},
        river=None if paths else river,
        paths=paths,
        survey=file.survey.provenance(paths) if file.survey else None,
        place_names=tuple(newer.place_names),
    )
    staging_of(scenario)  # refuse a bad one now, not while drawing
    return scenario


def _with_valid_names(data: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1 saved the names of files as it got them, also if they were not UTF-8."""

    def mended(keys: Any, *names: str) -> Any:
        if not isinstance(keys, dict):
            return keys
        return keys | {name: valid_text(keys[name]) for name in names if isinstance(keys.get(name), str)}

    return mended(data, "title") | {"survey": mended(data.get("survey"), "source", "river_source")}


def _refuse_misspelt_keys(data: dict[str, Any], model: type[BaseModel]) -> None:
    """Unknown keys are kept, but ignoring "forbiden" would silently drop a restriction."""
    absent = [key for key in model.model_fields if key not in data]
    for key in data.keys() - model.model_fields.keys():
        if close := difflib.get_close_matches(key[:40].strip().lower(), absent, n=1, cutoff=0.8):
            raise InputError(f'The key "{key:.40}" is unknown. Did you mean "{close[0]}"?')


def scenario_to_data(scenario: Scenario) -> dict[str, Any]:
    """The scenario as the file's object. Optional keys appear only when they say something."""
    band, restrictions = scenario.band, scenario.restrictions
    optional = {
        "histogram": band.histogram is not None and band.histogram.tolist(),
        "unit": scenario.unit,
        "fixed": list(restrictions.fixed),
        "forbidden": [list(stretch) for stretch in restrictions.forbidden],
        "longest": restrictions.longest,
        "place_names": [list(each) for each in scenario.place_names],
        "title": scenario.title,
        "caption": scenario.caption,
        "parameters": dict(scenario.parameters),
        "inexact": scenario.inexact,
        "survey": scenario.survey and survey_to_data(scenario.survey),
        "river": scenario.river and river_to_data(scenario.river),
    }
    version = _oldest_version(scenario)
    taken = _ScenarioFile2.model_fields if version > 1 else {}  # a user's own key of version 1 makes way
    return {
        "format": FORMAT,
        "version": version,
        "edges": band.edges.tolist(),
        "lower": band.lower.tolist(),
        "upper": band.upper.tolist(),
        "agents": list(scenario.agents),
        **{key: value for key, value in optional.items() if value},
        **({} if restrictions.sites is None else {"sites": list(restrictions.sites)}),
        **(paths_to_data(scenario.paths) if scenario.paths else {}),
        **{f"own_{key}" if key in taken else key: value for key, value in scenario.extras.items()},
    }


def _oldest_version(scenario: Scenario) -> int:
    """So that an older release opens all that it can keep whole."""
    newer = (scenario.place_names, scenario.restrictions.longest, scenario.paths)
    return 2 if any(newer) or any(getattr(scenario.survey, key, None) for key in SINCE_VERSION_2) else 1


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a file of any version so far."""
    content = read_bytes(path := Path(path), MAX_SCENARIO_BYTES)
    try:
        return scenario_from_data(parse_json(content))
    except InputError as error:
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".ods"):
            raise InputError(
                f'{path.name} is a table, not a scenario. Run "mgs import" on it first.'
            ) from None
        raise InputError(f"{path.name}: {error}") from None


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write one key per line, so that the file is easy to edit by hand."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in scenario_to_data(scenario).items())
    write_bytes(Path(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())

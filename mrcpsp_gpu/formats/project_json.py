"""The JSON project format. docs/formats.md describes it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.formats.text import fault
from mrcpsp_gpu.model import limits
from mrcpsp_gpu.model.builder import Model, unknown
from mrcpsp_gpu.model.project import Activity, Link, Project, Resource

FORMAT = 1
# Every activity has a name, so counting this key refuses a huge file before it is parsed.
_MOST_NAMES = (limits.ACTIVITIES + 2) * (limits.MODES + 1) + limits.RESOURCES + 1
_MOST_OBJECTS = 2 * _MOST_NAMES + limits.LINKS + limits.OUTAGES
_LINK_KEY = re.compile(r'"(?:from|From|FROM)"\s*:')


def loads(text: str, name: str) -> Any:
    """Like `json.loads`, but a repeated key is an error, and errors name their place."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(
                key for key, unique_key in zip(keys, [*entries, None], strict=False) if key != unique_key
            )
            raise InputError(
                f"the key {repeated!r} is repeated in the object "
                f"that begins {json.dumps(dict(pairs[:2]))[:60]}"
            )
        return entries

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise fault(name, error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise fault(name, None, "the JSON is nested too deeply") from None
    except ValueError as error:
        raise fault(name, None, str(error)) from None


@contextmanager
def _at(name: str, place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}, {place}: {error}") from None


def _fields(value: Any, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected an object, found {value!r:.40}")
    fields = {key.strip().lower(): entry for key, entry in value.items()}
    if len(fields) < len(value):
        raise InputError("a key is repeated in another letter case")
    for key in fields:
        if key not in required and key not in optional:
            raise unknown("key", key, [*required, *optional])
    for key in required:
        if fields.get(key) is None:
            raise InputError(f"the key {key!r} is missing")
    return fields


def _list(fields: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(entries := fields.get(key), list | None):
        raise InputError(f"{key!r} must be a list")
    return entries or []


def _links_begin(text: str) -> int:
    found = re.search(r'"links"\s*:\s*\[', text, re.IGNORECASE)
    return found.end() if found else len(text)


def _too_many_links(text: str) -> bool:
    return text.count("{") > limits.LINKS and len(_LINK_KEY.findall(text, _links_begin(text))) > limits.LINKS


def parse(text: str, name: str) -> Project:
    if text.count('"name"') > _MOST_NAMES or text.count("{") > _MOST_OBJECTS or _too_many_links(text):
        raise fault(
            name, None, f"past the limit of {limits.ACTIVITIES:,} activities or {limits.LINKS:,} links"
        )
    document = loads(text, name)
    with _at(name, "top level"):
        if isinstance(document, dict) and "status" in document:
            raise InputError("this is a result, and not a project")
        if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
            raise InputError(f"format {document['format']!r:.20}; this release reads format {FORMAT}")
        top = _fields(document, ["format", "activities"], ["resources", "links", "framed", "notes"])
        if not isinstance(top.get("framed", False), bool):
            raise InputError("'framed' must be true or false")
        model = Model(framed=top.get("framed", False))
        sections = [(key, _list(top, key)) for key in ("resources", "activities", "links")]
        limits.check(len(top["activities"]) - 2 * model.framed, limits.ACTIVITIES, "activities")
    for (key, entries), add in zip(sections, (_add_resource, _add_activity, _add_link), strict=True):
        for index, entry in enumerate(entries):
            with _at(name, f"{key}[{index}]"):
                add(model, entry)
    with _at(name, "activities"):
        return model.build()


def _add_resource(model: Model, entry: Any) -> None:
    fields = _fields(entry, ["name"], ["capacity", "budget", "outages", "notes"])
    name = model.add_resource(fields["name"], capacity=fields.get("capacity"), budget=fields.get("budget"))
    for outage in _list(fields, "outages"):
        model.add_outage(name, **_fields(outage, ["start", "finish"], ["amount"]))


def _add_activity(model: Model, entry: Any) -> None:
    keys = ["duration", "demands", "modes", "release", "deadline", "pinned_start", "pinned_mode", "notes"]
    fields = _fields(entry, ["name"], keys)
    if (fields.get("duration") is None) == (not _list(fields, "modes")):
        raise InputError(f"activity {fields['name']!r:.80} needs either a duration or modes")
    dates = {key: fields[key] for key in ("release", "deadline") if fields.get(key) is not None}
    name = model.add_activity(fields["name"], fields.get("duration"), fields.get("demands"), **dates)
    for mode in _list(fields, "modes"):
        model.add_mode(name, **_fields(mode, ["duration"], ["demands", "name"]))
    model.pin(name, start=fields.get("pinned_start"), mode=fields.get("pinned_mode"))


def _add_link(model: Model, entry: Any) -> None:
    fields = _fields(entry, ["from", "to"], ["kind", "min_lag", "max_lag", "notes"])
    fields.pop("notes", None)
    model.add_link(fields.pop("from"), fields.pop("to"), **fields)


def render(project: Project) -> str:
    """One line for each resource, activity and link."""
    sections = {
        "resources": [_resource(resource) for resource in project.resources],
        "activities": [_activity(project, activity) for activity in project.activities],
        "links": [_link(project, link) for link in project.links],
    }
    parts = [f'  "format": {FORMAT}', *(['  "framed": true'] if project.framed else [])]
    for key, entries in sections.items():
        lines = ",".join(f"\n    {json.dumps(entry, ensure_ascii=False)}" for entry in entries)
        parts.append(f'  "{key}": [{lines}\n  ]')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _given(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value not in (None, "", [], {})}


def _resource(resource: Resource) -> dict[str, Any]:
    outages = [outage._asdict() for outage in resource.outages]
    return _given(name=resource.name, capacity=resource.capacity, budget=resource.budget, outages=outages)


def _activity(project: Project, activity: Activity) -> dict[str, Any]:
    modes = [
        _given(
            name=name,
            duration=duration,
            demands={r.name: x for r, x in zip(project.resources, demands, strict=True) if x},
        )
        for duration, demands, name in activity.modes
    ]
    shape = modes[0] if len(modes) == 1 and "name" not in modes[0] else {"modes": modes}
    pinned_mode = None if activity.pinned_mode is None else activity.pinned_mode + 1
    dates = _given(
        release=activity.release or None, deadline=activity.deadline, pinned_start=activity.pinned_start
    )
    return {"name": activity.name} | shape | dates | _given(pinned_mode=pinned_mode)


def _link(project: Project, link: Link) -> dict[str, Any]:
    ends = {"from": project.activities[link.source].name, "to": project.activities[link.target].name}
    return ends | {"kind": link.kind, "min_lag": link.min_lag} | _given(max_lag=link.max_lag)

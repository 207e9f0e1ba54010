"""The JSON Schema and the settings page, both generated from the models that validate a config."""

import json
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from relaysim.config.best import Best
from relaysim.config.claims import Claim, Report
from relaysim.config.execution import Execution, Slurm, Tls
from relaysim.config.figures import CurveStyle, FigureSettings, Guide, Overlay, TableSettings
from relaysim.config.settings import GRID_KEYS, VECTOR_KEYS, Settings
from relaysim.study.build import NAME

_TEXT = {"type": ["string", "number"]}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_STRUCTURE = {
    "experiments": "Named experiments, each with a folder of results. Null removes one.",
    "claims": "A list of claims to judge.",
    "report": "What the report says.",
    "extends": "A config file to start from, or a preset such as `paper` or `surfaces`.",
    "results_dir": "Where results go; `results` in the current folder by default.",
    "cache_dir": "The store of finished shards; inside `results_dir` by default.",
    "execution": "How to run.",
    "anchors": "Ignored: a place to define YAML anchors.",
    "$schema": "Ignored: tells an editor where the JSON Schema is.",
}
_EXPERIMENT = {
    "curves": "A list of curves: each a scheme's name, or settings with an optional `label`.",
    "title": "The experiment's name in the reports.",
    "math_labels": "If true, `$…$` in labels and titles is maths. Otherwise all text is literal.",
    "figure": "What `figure.pdf` shows.",
    "more_figures": "Further named figures of the same dataset, written as `figure-NAME.pdf`.",
    "tables": "Named tables, written as `report/tables/EXPERIMENT/NAME.tex`, `.md` and `.csv`.",
}


def _lenient(schema: Any) -> Any:
    """Let a number also be text, such as `2e-3` or `0.1%`, and a list also be one value."""
    if isinstance(schema, list):
        return [_lenient(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: _lenient(value) for key, value in schema.items()}
    for ours, theirs in _BOUNDS.items():
        if ours in schema:
            schema[theirs] = schema.pop(ours)
    if schema.get("type") in ("number", "integer"):
        return schema | {"type": [schema["type"], "string"], "pattern": r"^\s*[-+−]?[0-9.]"}
    return schema


def _object(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def json_schema() -> dict[str, Any]:
    """Return the schema of a config file, for editors."""
    definitions: dict[str, Any] = {}
    for model in (Settings, FigureSettings, TableSettings, Claim, Report, Execution):
        schema = _lenient(model.model_json_schema())
        definitions |= schema.pop("$defs", {}) | {model.__name__: schema}

    def ref(name: str) -> dict[str, str]:
        return {"$ref": f"#/$defs/{name}"}

    def several(schema: dict[str, Any]) -> dict[str, Any]:
        return {"anyOf": [schema, {"type": "array", "items": schema}]}

    def named(schema: dict[str, Any]) -> dict[str, Any]:
        mapping = {"type": ["object", "null"], "propertyNames": {"pattern": f"^{NAME}$"}}
        return mapping | {"additionalProperties": {"anyOf": [schema, {"type": "null"}]}}

    span = _object(dict.fromkeys(("start", "stop", "step"), _TEXT))
    span["required"] = ["start", "stop"]
    settings = {}
    for key, one in definitions.pop("Settings")["properties"].items():
        about = {name: one.pop(name) for name in ("description", "default") if name in one}
        if "enum" in one:
            one["enum"] += [choice.upper() for choice in one["enum"]]
        choices = several({"anyOf": [_TEXT if key in GRID_KEYS else one, span]})
        if key in VECTOR_KEYS:
            choices = several(one)
        choices = {"options": one, "metrics": several({"type": "string"})}.get(key, choices)
        definitions[key], settings[key] = about | choices, ref(key)
    for group, key, one in (
        ("FigureSettings", "at_snr_db", {"anyOf": [_TEXT, span]}),
        ("FigureSettings", "overlays", {"anyOf": [_TEXT, ref("Overlay")]}),
        ("FigureSettings", "guides", {"anyOf": [_TEXT, ref("Guide")]}),
        ("Best", "over", {"type": "string"}),
        ("FigureSettings", "styles", ref("CurveStyle")),
        ("TableSettings", "at_snr_db", {"anyOf": [_TEXT, span]}),
        ("TableSettings", "metrics", {"type": "string"}),
    ):
        keys = definitions[group]["properties"]
        keys[key] = {"description": keys[key]["description"], **several(one)}
    for group in ("FigureSettings", "TableSettings", "Claim"):
        definitions[group]["properties"]["best"]["anyOf"].append(several({"type": "string"}))

    def level(meanings: dict[str, str], shapes: dict[str, Any]) -> dict[str, Any]:
        own = {key: {"description": text, **shapes.get(key, {})} for key, text in meanings.items()}
        return _object(settings | own)

    curve = {"anyOf": [{"type": "string"}, _object(settings | {"label": _TEXT})]}
    experiment = level(
        _EXPERIMENT,
        {"curves": several(curve), "title": _TEXT, "math_labels": {"type": "boolean"}}
        | {"figure": ref("FigureSettings"), "more_figures": named(ref("FigureSettings"))}
        | {"tables": named(ref("TableSettings"))},
    )
    top = level(
        _STRUCTURE,
        {"experiments": named(experiment), "claims": {"type": "array", "items": ref("Claim")}}
        | {"report": ref("Report"), "execution": ref("Execution")}
        | {key: {"type": "string"} for key in ("extends", "results_dir", "cache_dir")},
    )
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "relaysim config"}
    return head | top | {"$defs": definitions}


def _allowed(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return _allowed(schema["anyOf"][0])
    if "enum" in schema:
        return ", ".join(f"`{choice}`" for choice in schema["enum"])
    signs = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    limits = [f"{sign} {schema[name]:g}" for name, sign in signs.items() if name in schema]
    if schema.get("maxItems", 0) > 2:
        limits.append(f"≤ {schema['maxItems']} values")
    return ", ".join(limits)


def settings_of(model: type[BaseModel]) -> list[tuple[str, str, str, str]]:
    """Return each field's key, default, allowed values and meaning."""
    rows, schemas = [], _lenient(model.model_json_schema())["properties"]
    for key, field in model.model_fields.items():
        known = not (field.is_required() or field.default_factory)
        default = json.dumps(to_jsonable_python(field.default)).strip('"') if known else ""
        if key == "snr_db":
            first, second, *_, last = field.default
            default = f"{first:g}:{second - first:g}:{last:g}"
        meaning = " ".join((field.description or "").split())
        rows.append((key, default, _allowed(schemas[key]), meaning))
    return rows


def settings_page() -> str:
    """Return the reference page in Markdown."""
    lines = [
        "# Settings reference",
        "",
        "`relaysim schema --markdown` writes this page from the models that validate a config.",
        "[Writing a config](../config/README.md) explains how settings combine.",
    ]
    for title, keys in (("Top level", _STRUCTURE), ("Experiments", _EXPERIMENT)):
        lines += ["", f"## {title}", "", "| Key | Meaning |", "|---|---|"]
        lines += [f"| `{key}` | {text} |" for key, text in keys.items()]
    models: dict[str, type[BaseModel]] = {
        "Settings": Settings,
        "figure": FigureSettings,
        "figure.overlays": Overlay,
        "figure.guides": Guide,
        "figure.styles": CurveStyle,
        "tables": TableSettings,
        "claims": Claim,
        "best": Best,
        "report": Report,
        "execution": Execution,
        "execution.slurm": Slurm,
        "execution.tls": Tls,
    }
    for title, model in models.items():
        lines += ["", f"## {title}", ""]
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        lines += [
            f"| `{key}` | {default and f'`{default}`'} | {allowed} | {text} |"
            for key, default, allowed, text in settings_of(model)
        ]
    return "\n".join([*lines, ""])

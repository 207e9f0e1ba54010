"""Validation with pydantic, and its errors in the user's terms."""

from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from relaysim.common.errors import ConfigError, at, located, unknown

_Model = TypeVar("_Model", bound=BaseModel)


class Model(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )


def validated(kind: type[_Model], values: Any, parent: Any) -> _Model:
    """Return `values` as a model. Errors name the innermost key at fault, or else `parent`."""
    if not isinstance(values, dict):
        raise at(parent, "expected a mapping of `key: value`")
    try:
        return kind.model_validate(values)
    except ValidationError as failure:
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _explained(kind, values, parent, errors[0]) from None


def _inner_model(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_inner_model, get_args(annotation))), None)


def _explained(kind: Any, values: Any, key: Any, error: Any) -> ConfigError:
    for step in error["loc"]:
        if isinstance(values, dict) and step in values:
            key, values = located(values, step), values[step]
        elif isinstance(values, list) and isinstance(step, int):
            values = values[step]
        if step in kind.model_fields:
            kind = _inner_model(kind.model_fields[step].annotation) or kind
    if error["type"] == "extra_forbidden":
        if not kind.model_fields:
            return at(key, "there are no options here. Remove it.")
        return at(key, unknown("key", key, kind.model_fields))
    if error["type"] == "missing":
        return at(key, f"`{error['loc'][-1]}` is missing. Add it.")
    if error["type"] == "literal_error":
        choices = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return at(key, unknown("value", error["input"], choices))
    if error["type"] == "value_error":
        return at(key, str(error["ctx"]["error"]))
    message = error["msg"].replace("Input should", "it must").replace("Tuple should", "it must")
    return at(key, f"{message}, not {error['input']}")

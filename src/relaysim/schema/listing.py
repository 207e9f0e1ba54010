"""The text that lists the built-in and installed plug-ins."""

from relaysim.config.settings import SWITCHING_KEYS
from relaysim.plugins.loading import resolve
from relaysim.plugins.reference import PluginRef
from relaysim.schema.reference import settings_of
from relaysim.schemes.reference import SchemeRef
from relaysim.study.resolution import STAGES


def plugin_listing(all_kinds: bool = False) -> str:
    """Return the schemes with their options, or the plug-ins of every stage."""
    parts = []
    for stage in STAGES if all_kinds else [SchemeRef]:
        lines = [f"== {stage.KEY} =="] if all_kinds else []
        for name in stage.names():
            lines += _described(stage, name)
        parts.append("\n".join(lines))
    parts.append(f"Switched schemes also read: {', '.join(sorted(SWITCHING_KEYS))}.")
    return "\n\n".join(parts)


def _described(stage: type[PluginRef], name: str) -> list[str]:
    try:
        found = resolve(stage, name)
    except Exception as error:  # one broken package should not hide the others
        return [f"{name}: cannot be loaded ({error})"]
    kind = found.find_class()
    summary = (kind.__doc__ or "").strip().partition("\n")[0]
    switched = isinstance(found, SchemeRef) and found.switched
    lines = [f"{name} (switched)" if switched else name, f"    {summary}"]
    for key, default, _, meaning in settings_of(kind.Options):
        lines.append(f"    options.{key} = {default}: {meaning}")
    if found.uses_settings:
        lines.append(f"    reads: {', '.join(found.uses_settings)}")
    return lines

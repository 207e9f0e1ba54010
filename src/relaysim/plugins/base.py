"""What the plug-ins of all stages have in common."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from relaysim.plugins.data_files import file_defaults

if TYPE_CHECKING:
    from relaysim.link.system import Link

ARGUMENTS, SWEPT = "_relaysim_arguments", "_relaysim_swept"
"""Attributes of an object: what its class was called with, and options that win over those."""


class Options(BaseModel):
    """A plug-in's own settings. Subclass it and declare typed fields, as in pydantic."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Plugin:
    """One stage of the link.

    Declare settings in a nested class `Options`; their values are in `self.options`. Treat each
    realization on its own, and keep no state between calls.
    """

    Options: ClassVar[type[Any]] = Options
    label: ClassVar[str] = ""
    """The name in legends, or a metric's on its axis; the class's name if empty."""
    uses_settings: ClassVar[tuple[str, ...]] = ()
    """The keys of a config that it reads, as attributes of `self.settings`."""
    libraries: ClassVar[tuple[str, ...]] = ()
    """The installed packages that its results depend on, by the names that pip knows them by."""

    settings: SimpleNamespace

    def __new__(cls, *args: Any, **keywords: Any) -> Self:
        """Remember the call, so that a sweep can repeat it with other options."""
        plugin = super().__new__(cls)
        vars(plugin)[ARGUMENTS] = args, keywords
        return plugin

    def __init__(self, **options: Any) -> None:
        values = file_defaults(type(self)) | options | vars(self).pop(SWEPT, {})
        self.options: Any = self.Options(**values)

    def check_link(self, link: "Link", /) -> None:
        """Raise a ValueError, with the reason, to refuse a link before any job starts."""

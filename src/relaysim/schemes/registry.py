"""The schemes that go by a name."""

from relaysim.plugins import loading
from relaysim.schemes.reference import SchemeRef

builtin_names, scheme_names = SchemeRef.builtin_names, SchemeRef.names


def resolve(name: str) -> SchemeRef:
    """Return the reference to a scheme."""
    return loading.resolve(SchemeRef, name)

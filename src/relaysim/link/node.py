"""The interface of nodes: what stands between the BS and the users."""

from typing import TYPE_CHECKING, Any, ClassVar

from relaysim.common.errors import BadValue
from relaysim.config.settings import Settings
from relaysim.link.effective import EffectiveLink
from relaysim.link.paths import Direct, Forwarded
from relaysim.plugins.base import Plugin
from relaysim.plugins.loading import builtin
from relaysim.plugins.reference import PluginRef

if TYPE_CHECKING:
    from relaysim.link.system import Link, Noise


class Node(Plugin):
    """A node that applies the design's matrix W between two hops. Implement `effective_link`."""

    slots: ClassVar[int]
    """The time slots that a block takes."""

    def effective_link(
        self, forwarded: Forwarded, direct: Direct | None, noise: "Noise", /
    ) -> EffectiveLink:
        """Say how the paths H2 W H1 and H0 reach the users, and with what noise.

        It is called with the true channels to send blocks, and with the estimates to predict.
        """
        raise NotImplementedError

    def power_limit(self, link: "Link", /) -> float:
        """Return the mean power that it may send."""
        return link.relay_power


class NodeRef(PluginRef):
    """A reference to a node."""

    KEY = "node"
    NOUN = "node"
    BASES = (Node,)
    BUILTIN = "relaysim.link.nodes"
    GROUP = "relaysim.nodes"
    REQUIRED = ("effective_link",)

    slots: int

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Add the slots, which have no default."""
        if not hasattr(kind, "slots"):
            raise BadValue(f"`{kind.__name__}` must set `slots`, the time slots that a block takes")
        return super().traits(kind) | {"slots": kind.slots}


def default_node() -> Node:
    """Return the node of a link whose settings name none."""
    return builtin(NodeRef, Settings.model_fields["node"].default).build(Node)

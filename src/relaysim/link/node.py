"""The interface of nodes: what stands between the BS and the users."""

from typing import TYPE_CHECKING, Any, ClassVar

from relaysim.common.algebra import Array, gram
from relaysim.common.errors import BadValue
from relaysim.config.settings import DEFAULTS, STRUCTURE_KEYS
from relaysim.link.block_diagonal import blocks
from relaysim.link.design import Processing
from relaysim.link.effective import EffectiveLink
from relaysim.link.paths import Direct, Forwarded
from relaysim.plugins.base import Plugin
from relaysim.plugins.loading import builtin
from relaysim.plugins.reference import PluginRef

if TYPE_CHECKING:
    from relaysim.link.batch import Batch
    from relaysim.link.system import Link, Noise


class Node(Plugin):
    """A node that applies the design's matrix W between two hops. Implement `effective_link`."""

    slots: ClassVar[int]
    """The time slots that a block takes."""
    is_passive: ClassVar[bool] = False
    """Whether it only reflects. It then has no gain to be told, no noise and no power to spend."""
    group_size: ClassVar[int | None] = None
    """That of its codebook's entries, where the settings give none; None is a single group."""
    reciprocal: ClassVar[bool] = False
    """Whether those are symmetric, likewise."""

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

    def realised(self, relay: Array | Processing, link: "Link", /) -> Array | Processing:
        """Return a design's `relay` as the node applies it, or raise a ValueError if it cannot."""
        return relay


class UnitaryNode(Node):
    """A node that applies W = βT, with a T of the link's `structure` and a gain β of its own.

    Implement `gain` and `check_gain` too. Schemes design for the link that it then makes.
    """

    uses_settings: ClassVar[tuple[str, ...]] = STRUCTURE_KEYS

    def gain(self, batch: "Batch", noise: "Noise", /) -> Array:
        """Return β [N]."""
        raise NotImplementedError

    def check_gain(self, gram: Array, /) -> None:
        """Raise a ValueError unless it can have WᴴW, whose blocks are [..., Nr / G, G, G]."""
        raise NotImplementedError

    def realised(self, relay: Array | Processing, link: "Link", /) -> Array:
        """Return the blocks of W."""
        if callable(relay):
            raise ValueError("it does not process samples, so give a matrix")
        found = link.structure.conforming(relay)
        self.check_gain(gram(blocks(found).mT, blocks(found).mT))
        return found


class NodeRef(PluginRef):
    """A reference to a node."""

    KEY = "node"
    NOUN = "node"
    BASES = (Node,)
    IMPORTED_FROM = __name__
    BUILTIN = "relaysim.link.nodes"
    GROUP = "relaysim.nodes"
    REQUIRED = ("effective_link",)

    slots: int
    is_passive: bool
    group_size: int | None
    reciprocal: bool
    is_unitary: bool

    @classmethod
    def traits(cls, kind: type[Plugin]) -> dict[str, Any]:
        """Add the slots, which have no default, and whether it is a `UnitaryNode`."""
        if not hasattr(kind, "slots"):
            raise BadValue(f"`{kind.__name__}` must set `slots`, the time slots that a block takes")
        is_unitary = issubclass(kind, UnitaryNode)
        return super().traits(kind) | {"slots": kind.slots, "is_unitary": is_unitary}


def default_node() -> Node:
    """Return the node of a link whose settings name none."""
    return builtin(NodeRef, DEFAULTS["node"]).build(Node)

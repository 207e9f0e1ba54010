"""The interface of schedulers."""

from dataclasses import dataclass

from relaysim.common.algebra import Array
from relaysim.link.batch import Batch
from relaysim.link.system import Noise
from relaysim.plugins.base import Plugin
from relaysim.plugins.reference import PluginRef


@dataclass(frozen=True)
class UserPool:
    """What the BS knows of all users in N blocks.

    Attributes:
        channels: each user's estimate Ĥ2k, [N, pool, Nu, Nr]; without a node, its Ĥ0k.
        users: K, how many to serve.
        streams: d, the streams of each.
        batch: the estimates of all hops, with a row for each antenna of each user, and `random`.
        noise: σ1² and σ2², if the scheduler `depends_on_noise`.
    """

    channels: Array
    users: int
    streams: int
    batch: Batch
    noise: Noise | None


class Scheduler(Plugin):
    """Which users of the `user_pool` a block serves. Implement `schedule`."""

    depends_on_noise: bool = False
    """Whether its choice changes with the SNR. If not, all SNRs share it."""

    def schedule(self, pool: UserPool, /) -> Array:
        """Return the numbers [N, K] of distinct users, counted from 0, in any order.

        `pool` has the estimated `channels` [N, pool, Nu, Nr], the number of `users` to pick and
        their `streams`, the `batch` of all hops, and the `noise`.
        """
        raise NotImplementedError


class SchedulerRef(PluginRef):
    """A reference to a scheduler."""

    KEY = "scheduler"
    NOUN = "scheduler"
    BASES = (Scheduler,)
    BUILTIN = "relaysim.scheduling.builtin"
    GROUP = "relaysim.schedulers"
    REQUIRED = ("schedule",)

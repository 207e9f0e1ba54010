"""From the estimates of a whole pool to the batches that a scheme sees."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from relaysim.common.algebra import Array, by_user
from relaysim.config.settings import Settings
from relaysim.link.batch import Batch, served
from relaysim.link.records import take
from relaysim.link.service import Service, fixed_combiner
from relaysim.link.system import Noise
from relaysim.plugins.faults import BadOutput, checked_array, within
from relaysim.scheduling.base import Scheduler, SchedulerRef, UserPool


class Server:
    """Schedules the users, and fixes their combiners. Unless `relayed`, it goes by Ĥ0."""

    def __init__(self, settings: Settings, scheduler: SchedulerRef | None, relayed: bool) -> None:
        self._settings, self._ref, self._relayed = settings, scheduler, relayed
        self.depends_on_noise = False
        if scheduler:
            with within(scheduler):
                self._scheduler = scheduler.build(Scheduler)
            self.depends_on_noise = self._scheduler.depends_on_noise

    def __call__(
        self, relays: Sequence[Batch], noise: Noise
    ) -> Iterator[tuple[slice, list[Batch]]]:
        """Yield each relay's batch, in runs of blocks whose users have the same statistics."""
        count = len(relays[0].h1)
        if self._ref is None and self._settings.user_antennas == 1:
            yield slice(0, count), list(relays)
            return
        services = [self._service(batch, noise) for batch in relays]
        statistics = np.array([service.statistics() for service in services])
        changes = (statistics[:, 1:] != statistics[:1, :-1]).any(axis=(0, 2))
        changes |= (statistics[:, :-1] != statistics[:1, :-1]).any(axis=(0, 2))
        for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), count]):
            run, pairs = slice(start, stop), zip(relays, services, strict=True)
            yield run, [served(batch[run], take(service, run)) for batch, service in pairs]

    def _service(self, batch: Batch, noise: Noise) -> Service:
        s, blocks = self._settings, np.arange(len(batch.h1))[:, None]
        last_hop = batch.h2 if self._relayed or batch.h0 is None else batch.h0
        channels = by_user(last_hop, s.user_antennas)
        known = noise if self.depends_on_noise else None
        users = self._schedule(UserPool(channels, s.users, s.streams, batch, known))
        combiner = fixed_combiner(channels[blocks, users], s.streams)
        return Service(batch.link, batch.h2, batch.h0, users, combiner)

    def _schedule(self, pool: UserPool) -> Array:
        count, size = pool.channels.shape[:2]
        if self._ref is None:
            return np.broadcast_to(np.arange(size), (count, size))
        with within(self._ref):
            given, sizes = self._scheduler.schedule(pool), {"N": count, "K": pool.users}
            users = np.sort(checked_array(given, "its result", ("N K",), sizes), axis=1)
            in_range = users.dtype.kind in "iu" and users.min() >= 0 and users.max() < size
            if not (in_range and np.diff(users).all()):
                raise BadOutput(f"each block needs distinct whole numbers from 0 to {size - 1}")
        return users.astype(np.intp)

"""Channels to train a learned scheme on."""

from dataclasses import dataclass, replace
from typing import Unpack

from relaysim.common.algebra import Array
from relaysim.common.errors import ConfigError
from relaysim.common.streams import Purpose, Streams
from relaysim.config.keywords import Keywords
from relaysim.kernels.engine import using
from relaysim.link.batch import Batch
from relaysim.link.draws import at_users
from relaysim.link.from_settings import noise_at
from relaysim.link.records import join
from relaysim.link.system import Noise
from relaysim.plugins.faults import supervised
from relaysim.study.build import point_from_keywords


@dataclass(frozen=True)
class DrawnChannels:
    """N realizations of a link. The K users are those that a scheme sees; see `Batch`.

    Attributes:
        h1: the true first hop, [N, Nr, Nt].
        h2: the true second hop, [N, K, Nr].
        h0: the true direct link, [N, K, Nt], or None.
        h1_estimate: what a scheme knows of H1.
        h2_estimate: likewise.
        h0_estimate: likewise.
        h2_whole: the true second hop to every antenna of the served users.
        h0_whole: the direct link, likewise.
        noise: the variances σ1² and σ2², as `noise.relay` and `noise.user`.
        batch: the estimates and symbols as a scheme's `design` gets them. Where the users' path
            losses vary, its `link` has those of the first realization.
    """

    h1: Array
    h2: Array
    h0: Array | None
    h1_estimate: Array
    h2_estimate: Array
    h0_estimate: Array | None
    h2_whole: Array
    h0_whole: Array | None
    noise: Noise
    batch: Batch


def draw_channels(**settings: Unpack[Keywords]) -> DrawnChannels:
    """Return `realizations` channels from a random stream that no simulation uses, for any seed.

    It takes the settings of `simulate`, without lists. `snr_db` is 20 by default. The true
    channels are the same at every SNR. Of several relays, it returns the first.

    >>> drawn = draw_channels(users=2, realizations=50, snr_db=10)
    >>> drawn.h2.shape, drawn.h2_estimate.shape, round(drawn.noise.user, 3)
    ((50, 2, 6), (50, 2, 6), 0.2)
    """
    if settings.get("channels") is not None:
        raise ConfigError(
            "`channels`: a file's rows may all be evaluated on. Split it into two files, and train "
            "on one of them."
        )
    on_any_node = {"scheme": "sr_closed_form", "index_bits": 0}
    curve = point_from_keywords({**on_any_node, **settings}, "draw_channels")
    s = curve.settings
    streams, noise = Streams(s.seed, Purpose.LEARNING, 0, s.realizations), noise_at(s, s.snr_db[0])
    with supervised(curve.label, curve.link_plugins), using(s.engine):
        sampler = curve.sampler()
        channels = sampler.channels(streams, None)
        draws = sampler.draws(streams, channels)[0]
        runs = [r[0] for _, r in sampler.batches(streams, channels, draws.symbols, noise, None)]
    batch = replace(join(runs, [len(run.h1) for run in runs]), _streams=streams)
    true, whole = (at_users(draws, batch._service, virtual) for virtual in (True, False))
    return DrawnChannels(
        true.h1, true.h2, true.h0, batch.h1, batch.h2, batch.h0, whole.h2, whole.h0, noise, batch
    )

"""The keyword arguments of `simulate`. `make generated` writes this file from `settings.py`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, TypeVar

import numpy as np

if TYPE_CHECKING:
    from relaysim.plugins.base import Plugin

_T = TypeVar("_T")

Several: TypeAlias = _T | Sequence[Any] | np.ndarray | str | Mapping[str, Any]
"""One value, a list or an array of them, or a range such as `"0:5:30"`."""


class Keywords(TypedDict, total=False):
    """Every setting. A list makes one curve for each value."""

    scheme: "Several[str | type[Plugin] | Plugin]"
    """A built-in or installed scheme's name, or `file.py:Class`. Default: sr."""
    options: Mapping[str, Any]
    """The settings of the curve's plug-ins; `relaysim plugins` lists them."""
    metrics: "Several[str | type[Plugin] | Plugin]"
    """Further metrics, such as `bicm_rate` or `file.py:Class`. This list does not sweep."""
    snr_db: Several[float]
    """The SNR points, Pt/σ² in dB: a number, a list, `0:2.5:40` or `{start, stop, step}`. Default:
    0:2.5:40."""
    realizations: Several[int]
    """Blocks per point, each with its own channels. With a target below, the cap. Default:
    10000."""
    node: "Several[str | type[Plugin] | Plugin]"
    """What stands between the BS and the users: a `relay`, a `repeater` or a `surface`. Default:
    relay."""
    bs_antennas: Several[int]
    """Nt. Default: 6."""
    relay_antennas: Several[int]
    """Nr: up to 64 antennas, or a surface's elements. Default: 6."""
    users: Several[int]
    """K, the users that a block serves. Kd is at most Nt, and with a relay at most Nr. Default:
    6."""
    user_antennas: Several[int]
    """Nu, the antennas of each user. Default: 1."""
    streams: Several[int]
    """d, the symbols that each user gets at a time, at most Nu. Default: 1."""
    user_pool: Several[int | None]
    """The users from which the `scheduler` picks K for each block; null means just those K."""
    scheduler: "Several[str | type[Plugin] | Plugin]"
    """How it picks them: `semi_orthogonal`, `strongest`, `random`, or your own `file.py:Class`.
    Default: semi_orthogonal."""
    relays: Several[int]
    """R, the relays to choose from for each block. The number of the chosen one is signalled.
    Default: 1."""
    block_length: Several[int]
    """M, the symbol vectors that share one channel and one selection. Default: 10."""
    modulation: Several[Literal["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"]]
    """Gray-labelled. QAM users are given their gain, which takes pilots or signalling. Default:
    qpsk."""
    code: Several[Literal["none", "nr_ldpc"]]
    """Makes each stream's block a codeword, and adds `coded_bler` and `goodput`. Needs Sionna.
    Default: none."""
    code_rate: Several[float]
    """That code's rate, such as 0.5 or 2/3. Default: 0.5."""
    bs_power: Several[float | None]
    """Pt; null means Kd. At a fixed `snr_db`, the noise rises with it."""
    relay_power: Several[float | None]
    """Pr; null means Kd."""
    user_weights: Several[Sequence[float] | None]
    """ω of the weighted sum rate, as in `[2, 1, 1]`; null means ones. A list of lists sweeps."""
    group_size: Several[int | None]
    """G, the size of T's diagonal blocks; null means 1 for a surface, and else Nr."""
    reciprocal: Several[bool | None]
    """Whether T is symmetric; null means that a surface's is, and no other."""
    phase_bits: Several[int | None]
    """b. With groups of 1, each element has 2^b phases; null means any phase."""
    max_gain_db: Several[float | None]
    """The most that a repeater amplifies; null leaves that to its power limit."""
    channel_model: "Several[str | type[Plugin] | Plugin]"
    """Where true channels come from: `kronecker`, `tr38901`, or your own `file.py:Class`. Default:
    kronecker."""
    csi: "Several[str | type[Plugin] | Plugin]"
    """Where their estimates come from: `fixed`, `pilots`, or your own `file.py:Class`. Default:
    fixed."""
    pilot_length: Several[int | None]
    """L, the pilots of `csi: pilots`; null means as many as the sender has antennas."""
    csi_delay: Several[float]
    """The Doppler shift times the age of the estimates. Default: 0.0."""
    error_variance: Several[float]
    """σe², the share of a channel's scattered power that a `fixed` estimate misses. Default:
    0.002."""
    tx_correlation: Several[float | np.ndarray]
    """θ of the exponential model, or a matrix Ψ, for the transmitters of both hops. Default:
    0.0."""
    rx_correlation: Several[float | np.ndarray]
    """ρ, or a matrix R1, for the relay's receive antennas. Default: 0.0."""
    rician_k: Several[float]
    """Line-of-sight power over scattered power (not in dB); 0 is Rayleigh fading. Default: 0.0."""
    assumed_error_variance: Several[float | None]
    """The σe² that the scheme designs for; null means the true one."""
    hop1_error_variance: Several[float | None]
    """`error_variance` of the first hop alone."""
    hop2_error_variance: Several[float | None]
    """`error_variance` of the second hop alone."""
    hop1_tx_correlation: Several[float | np.ndarray | None]
    """`tx_correlation` at the BS alone."""
    hop2_tx_correlation: Several[float | np.ndarray | None]
    """`tx_correlation` at the relay alone."""
    hop2_rx_correlation: Several[float | np.ndarray]
    """Correlation between the users, or with several antennas between each user's own. Default:
    0.0."""
    hop1_rician_k: Several[float | None]
    """`rician_k` of the first hop alone."""
    hop2_rician_k: Several[float | None]
    """`rician_k` of the second hop alone."""
    hop1_noise_db: Several[float]
    """σ1² over the σ² that `snr_db` gives, in dB. Default: 0.0."""
    hop2_noise_db: Several[float]
    """σ2² over the σ² that `snr_db` gives, in dB. Default: 0.0."""
    hop1_snr_db: Several[float | None]
    """Holds Pt/σ1² at this value while `snr_db` varies."""
    hop2_snr_db: Several[float | None]
    """Holds Pr/σ2² at this value while `snr_db` varies."""
    hop1_gain_db: Several[float]
    """The first hop's mean power gain. `snr_db` is the SNR before any gain. Default: 0.0."""
    hop2_gain_db: Several[float]
    """The second hop's mean power gain. Default: 0.0."""
    direct_gain_db: Several[float | None]
    """The mean power gain of a direct link from the BS to the users; null means there is none."""
    user_gains_db: Several[Sequence[float] | None]
    """A further gain for each user, as in `[0, -3, -10]`. A list of lists sweeps."""
    relay_position: Several[float | None]
    """d, between the BS at 0 and the users at 1; null means no path loss."""
    path_loss_exponent: Several[float]
    """α. With `relay_position`, the hops gain d^-α and (1-d)^-α. It serves for metres too. Default:
    3.0."""
    relay_x: Several[float | None]
    """The node's position in metres, with the BS at the origin; null means no path loss."""
    relay_y: Several[float]
    """Its second coordinate. All arrays lie along the y axis. Default: 0.0."""
    users_x: Several[float | None]
    """The users' position in metres, or the centre of their disc."""
    users_y: Several[float]
    """Its second coordinate. Default: 0.0."""
    users_radius: Several[float]
    """Each drop places the users uniformly in a disc of this radius, in metres. Default: 0.0."""
    blocks_per_drop: Several[int]
    """The blocks that share one such placement. It must divide 100, and fewer are slower. Default:
    10."""
    loss_at_1m_db: Several[float]
    """A link of d metres loses this plus 10·α·log10 d dB. Default: 30.0."""
    hop1_loss_at_1m_db: Several[float | None]
    """`loss_at_1m_db` of the first hop alone."""
    hop2_loss_at_1m_db: Several[float | None]
    """`loss_at_1m_db` of the second hop alone."""
    direct_loss_at_1m_db: Several[float | None]
    """`loss_at_1m_db` of the direct link alone."""
    hop1_path_loss_exponent: Several[float | None]
    """`path_loss_exponent` of the first hop alone, with positions in metres."""
    hop2_path_loss_exponent: Several[float | None]
    """`path_loss_exponent` of the second hop alone, likewise."""
    direct_path_loss_exponent: Several[float | None]
    """`path_loss_exponent` of the direct link alone, likewise."""
    noise_dbm: Several[float | None]
    """σ² in dBm, which lets powers be given in dBm."""
    bs_power_dbm: Several[float] | None
    """The BS's powers, written as `snr_db` is. They set `snr_db` to their excess over the noise."""
    relay_power_dbm: Several[float | None]
    """The node's power, which stays put while the BS's varies; null lets it follow the BS's."""
    channels: Several[str | Path | Mapping[str, Any] | None]
    """A `.npz`, `.mat` or HDF5 file of channels, or one for each hop: `{H1: a.npy, H2: b.npy}`."""
    channel_arrays: Mapping[str, str] | None
    """That file's names for `H1`, `H2`, `H0` and their `_est`, as in `{H1: G, H2: ch.Hr}`."""
    channel_axes: Several[str]
    """Its axes, as in `drop rx tx subcarrier`, or `sionna`, `quadriga` or `deepmimo`. Default:
    auto."""
    normalise_channels: Several[bool]
    """Scale each of its hops to a mean power of 1 per element, which removes the path loss.
    Default: False."""
    realization_axis: Several[Literal["auto", "first", "last"]]
    """Which axis of that file's arrays counts the realizations. Default: auto."""
    training_realizations: Several[int | None]
    """How many at the file's end train codebooks and quantisers; null means a fifth."""
    index_bits: Several[int]
    """B; the codebook has 2^B entries. Default: 6."""
    gain_bits: Several[int | None]
    """C, the bits of the Lloyd-Max quantiser for β; null sends β intact. Default: 6."""
    user_gain_bits: Several[int | None]
    """The bits of each block's gain g, for modulo receivers; null gives it to them exactly."""
    selection: Several[Literal["auto", "distance", "mse", "rate", "ser"]]
    """The rule that chooses an entry. `auto` is the scheme's own: `distance` for `sr`. Default:
    auto."""
    side_info_channel: Several[Literal["bsc", "rayleigh"]]
    """A binary symmetric channel, or BPSK in Rayleigh fading that is independent per bit. Default:
    bsc."""
    side_info_error: Several[float]
    """Pe, the bit error probability of the binary symmetric channel. Default: 0.0."""
    side_info_snr_db: Several[float | None]
    """Γ, the mean SNR of the Rayleigh signalling channel; null follows `snr_db`."""
    side_info_code: Several[Literal["none", "hamming", "golay"]]
    """Protects the side information: Hamming corrects one error, Golay three (at most 12 bits).
    Default: none."""
    codebook: "Several[str | Path | type[Plugin] | Plugin]"
    """`random`, `msc`, `lloyd`, `greedy`, your own `file.py:Class`, or an array's file. Default:
    random."""
    codebook_axis: Several[Literal["auto", "first", "last"]]
    """Which axis of a codebook file counts the entries. Default: auto."""
    msc_candidates: Several[int]
    """α, the candidates that `msc`, `lloyd` and `greedy` choose from. Default: 1000."""
    msc_experiments: Several[int]
    """Ne, the channels that a codebook trains on. `msc` and `lloyd` validate on a fifth more.
    Default: 10000."""
    lloyd_iterations: Several[int]
    """Rounds of refinement after `lloyd`'s greedy selection. Default: 20."""
    design_snr_db: Several[float]
    """The SNR at which codebooks are designed. Default: 20.0."""
    train_for: Several[Literal["sr", "own"]]
    """Train for `sr` (`greedy`: `sr_wmmse`), or for the curve's scheme, as where `sr` can't run.
    Default: sr."""
    estimator: Several[Literal["counting", "semi_analytic", "rare_event"]]
    """Count errors, integrate the noise out, or also seek out the rare channels that cause them.
    Default: counting."""
    stop_on: Several[str | None]
    """The metric that the two targets apply to; null means `ser`, or with a code `coded_bler`."""
    target_errors: Several[int | None]
    """Stop a point at the first checkpoint with this many events of that metric."""
    target_precision: Several[float | None]
    """Stop a point once that metric's interval lies within this fraction of it. Both must hold."""
    outage_threshold_db: Several[float]
    """A user whose SINR is lower is in outage. Default: 10.0."""
    seed: Several[int]
    """Fixes the channels, symbols, noise and bit flips. Default: 0."""
    codebook_seed: Several[int]
    """Fixes a codebook's candidates and its training channels. Default: 0."""
    engine: Several[Literal["auto", "simd", "numpy"]]
    """`auto` takes the SIMD engine up to 32 antennas, and NumPy above. Default: auto."""
    curves: Sequence[Any]
    """Each curve: a scheme, or a dictionary of settings and a `label`."""
    label: str | None
    """The name of the curves, if `curves` is not given."""
    math_labels: bool
    """If true, `$…$` in labels and titles is maths. Default: False."""
    title: str
    """The experiment's name."""
    figure: Mapping[str, Any]
    """What `plot` shows of the result by default."""
    more_figures: Mapping[str, Any]
    """Further figures, which `plot` draws by their `name`."""
    tables: Mapping[str, Any]
    """Tables, which `table` gives by their `name`."""

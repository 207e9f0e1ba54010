"""The settings of one curve. Defaults, the JSON Schema and the reference page come from here."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from relaysim.common.constants import MAX_ANTENNAS, MAX_ELEMENTS
from relaysim.common.families import member_names
from relaysim.config.channel_files import ArrayNames, ChannelFiles, Layouts
from relaysim.config.model import Model
from relaysim.config.values import (
    MAX_VALUES,
    Grid,
    Number,
    OrNull,
    Whole,
    Word,
    complex_number,
    grid,
    number,
    ratio,
    vector,
)

SNR_LIMITS = (-60.0, 120.0)


def _correlation(value: Any) -> float | tuple[tuple[complex, ...], ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        if not 0 <= (coefficient := number(value)) < 1:
            raise ValueError(f"it must be in [0, 1), or a matrix, not {value}")
        return coefficient
    if any(isinstance(row, str) or len(row) != len(value) for row in value):
        raise ValueError("a correlation matrix must be square, written as a list of rows")
    rows = tuple(tuple(map(complex_number, row)) for row in value)
    matrix = np.array(rows)
    if not np.allclose(matrix, matrix.conj().T, rtol=0, atol=1e-9):
        raise ValueError("a correlation matrix must be Hermitian: element (i, j) = conj (j, i)")
    if not np.allclose(matrix.diagonal(), 1, rtol=0, atol=1e-6):
        raise ValueError("a correlation matrix must have ones on its diagonal; normalise it")
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise ValueError("a correlation matrix must be positive semidefinite; check its elements")
    return rows


def _spelt(value: Any) -> Any:
    return value if isinstance(value, float) else [[str(z) for z in row] for row in value]


def _modulation(value: Any) -> Any:
    name = re.sub(r"[-_ ]", "", str(value).lower())
    name = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", name)
    return {"4qam": "qpsk", "4psk": "qpsk", "2psk": "bpsk"}.get(name, name)


Antennas = Annotated[Whole, Field(ge=1, le=MAX_ANTENNAS)]
UserAntennas = Annotated[Whole, Field(ge=1, le=8)]
Variance = Annotated[Number, Field(ge=0, lt=1)]
Power = Annotated[Number, Field(ge=1e-6, le=1e6)]
Decibels = Annotated[Number, Field(ge=SNR_LIMITS[0], le=SNR_LIMITS[1])]
Level = Annotated[Number, Field(ge=-400, le=400)]  # in dB, before the gain of a channel file
Gain = Annotated[Number, Field(ge=-200, le=200)]  # in dB
UserGains = Annotated[tuple[Gain, ...], BeforeValidator(vector)]
Weights = Annotated[tuple[Annotated[Number, Field(ge=0, le=1e6)], ...], BeforeValidator(vector)]
Metres = Annotated[Number, Field(ge=-1e7, le=1e7)]
Exponent = Annotated[Number, Field(ge=0, le=10)]
Factor = Annotated[Number, Field(ge=0, le=1e6)]
Count = Annotated[Whole, Field(ge=1, le=10**8)]
Seed = Annotated[Whole, Field(ge=0, lt=2**53)]
Axis = Annotated[Literal["auto", "first", "last"], Word]
Correlation = Annotated[
    Any,
    BeforeValidator(_correlation),
    PlainSerializer(_spelt),
    WithJsonSchema(
        {"anyOf": [{"type": "number", "minimum": 0, "exclusiveMaximum": 1}, {"type": "array"}]}
    ),
]

_NAMES_CODE = object()
PluginName = Annotated[str, _NAMES_CODE]
"""A built-in or installed plug-in's name, or `file.py:Class`."""


def _one_of(package: str, *others: str) -> Any:
    return Annotated[Literal[*others, *member_names(package)], Word]


if TYPE_CHECKING:
    RuleName = str
    RuleOrAuto = str
    SignallingChannelName = str
    CodeOrNone = str
else:
    RuleName = _one_of("relaysim.schemes.rules")
    RuleOrAuto = _one_of("relaysim.schemes.rules", "auto")
    SignallingChannelName = _one_of("relaysim.signalling.channels")
    CodeOrNone = _one_of("relaysim.codes.builtin", "none")


class Settings(Model):
    """One curve's settings, each with a single value."""

    scheme: PluginName = "sr"
    """A built-in or installed scheme's name, or `file.py:Class`."""
    options: dict[str, Any] = {}
    """The settings of the curve's plug-ins; `relaysim plugins` lists them."""
    metrics: Annotated[tuple[str, ...], _NAMES_CODE] = ()
    """Further metrics, such as `bicm_rate` or `file.py:Class`. This list does not sweep."""
    snr_db: Grid = Field(grid("0:2.5:40"), max_length=MAX_VALUES)
    """The SNR points, Pt/σ² in dB: a number, a list, `0:2.5:40` or `{start, stop, step}`."""
    realizations: Count = 10_000
    """Blocks per point, each with its own channels. With a target below, the cap."""

    node: PluginName = "relay"
    """What stands between the BS and the users: a `relay`, a `repeater` or a `surface`."""
    bs_antennas: Antennas = 6
    """Nt."""
    relay_antennas: Annotated[Whole, Field(ge=1, le=MAX_ELEMENTS)] = 6
    """Nr: up to 64 antennas, or a surface's elements."""
    users: Antennas = 6
    """K, the users that a block serves. Kd is at most Nt, and with a relay at most Nr."""
    user_antennas: UserAntennas = 1
    """Nu, the antennas of each user."""
    streams: UserAntennas = 1
    """d, the symbols that each user gets at a time, at most Nu."""
    user_pool: OrNull[Annotated[Whole, Field(ge=1, le=256)]] = None
    """The users from which the `scheduler` picks K for each block; null means just those K."""
    scheduler: PluginName = "semi_orthogonal"
    """How it picks them: `semi_orthogonal`, `strongest`, `random`, or your own `file.py:Class`."""
    relays: Annotated[Whole, Field(ge=1, le=16)] = 1
    """R, the relays to choose from for each block. The number of the chosen one is signalled."""
    block_length: Annotated[Whole, Field(ge=1, le=10_000)] = 10
    """M, the symbol vectors that share one channel and one selection."""
    modulation: Annotated[
        Literal["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"], BeforeValidator(_modulation)
    ] = "qpsk"
    """Gray-labelled. QAM users are given their gain, which takes pilots or signalling."""
    code: CodeOrNone = "none"
    """Makes each stream's block a codeword, and adds `coded_bler` and `goodput`. Needs Sionna."""
    code_rate: Annotated[Annotated[Number, Field(gt=0, lt=1)], BeforeValidator(ratio)] = 0.5
    """That code's rate, such as 0.5 or 2/3."""
    bs_power: OrNull[Power] = None
    """Pt; null means Kd. At a fixed `snr_db`, the noise rises with it."""
    relay_power: OrNull[Power] = None
    """Pr; null means Kd."""
    user_weights: OrNull[Weights] = None
    """ω of the weighted sum rate, as in `[2, 1, 1]`; null means ones. A list of lists sweeps."""

    group_size: OrNull[Antennas] = None
    """G, the size of T's diagonal blocks; null means 1 for a surface, and else Nr."""
    reciprocal: OrNull[bool] = None
    """Whether T is symmetric; null means that a surface's is, and no other."""
    phase_bits: OrNull[Annotated[Whole, Field(ge=1, le=16)]] = None
    """b. With groups of 1, each element has 2^b phases; null means any phase."""
    max_gain_db: OrNull[Gain] = None
    """The most that a repeater amplifies; null leaves that to its power limit."""

    channel_model: PluginName = "kronecker"
    """Where true channels come from: `kronecker`, `tr38901`, or your own `file.py:Class`."""
    csi: PluginName = "fixed"
    """Where their estimates come from: `fixed`, `pilots`, or your own `file.py:Class`."""
    pilot_length: OrNull[Annotated[Whole, Field(ge=1, le=10**6)]] = None
    """L, the pilots of `csi: pilots`; null means as many as the sender has antennas."""
    csi_delay: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """The Doppler shift times the age of the estimates."""
    error_variance: Variance = 0.002
    """σe², the share of a channel's scattered power that a `fixed` estimate misses."""
    tx_correlation: Correlation = 0.0
    """θ of the exponential model, or a matrix Ψ, for the transmitters of both hops."""
    rx_correlation: Correlation = 0.0
    """ρ, or a matrix R1, for the relay's receive antennas."""
    rician_k: Factor = 0.0
    """Line-of-sight power over scattered power (not in dB); 0 is Rayleigh fading."""
    assumed_error_variance: OrNull[Variance] = None
    """The σe² that the scheme designs for; null means the true one."""

    hop1_error_variance: OrNull[Variance] = None
    """`error_variance` of the first hop alone."""
    hop2_error_variance: OrNull[Variance] = None
    """`error_variance` of the second hop alone."""
    hop1_tx_correlation: OrNull[Correlation] = None
    """`tx_correlation` at the BS alone."""
    hop2_tx_correlation: OrNull[Correlation] = None
    """`tx_correlation` at the relay alone."""
    hop2_rx_correlation: Correlation = 0.0
    """Correlation between the users, or with several antennas between each user's own."""
    hop1_rician_k: OrNull[Factor] = None
    """`rician_k` of the first hop alone."""
    hop2_rician_k: OrNull[Factor] = None
    """`rician_k` of the second hop alone."""
    hop1_noise_db: Level = 0.0
    """σ1² over the σ² that `snr_db` gives, in dB."""
    hop2_noise_db: Level = 0.0
    """σ2² over the σ² that `snr_db` gives, in dB."""
    hop1_snr_db: OrNull[Level] = None
    """Holds Pt/σ1² at this value while `snr_db` varies."""
    hop2_snr_db: OrNull[Level] = None
    """Holds Pr/σ2² at this value while `snr_db` varies."""

    hop1_gain_db: Gain = 0.0
    """The first hop's mean power gain. `snr_db` is the SNR before any gain."""
    hop2_gain_db: Gain = 0.0
    """The second hop's mean power gain."""
    direct_gain_db: OrNull[Gain] = None
    """The mean power gain of a direct link from the BS to the users; null means there is none."""
    user_gains_db: OrNull[UserGains] = None
    """A further gain for each user, as in `[0, -3, -10]`. A list of lists sweeps."""
    relay_position: OrNull[Annotated[Number, Field(gt=0, lt=1)]] = None
    """d, between the BS at 0 and the users at 1; null means no path loss."""
    path_loss_exponent: Exponent = 3.0
    """α. With `relay_position`, the hops gain d^-α and (1-d)^-α. It serves for metres too."""

    relay_x: OrNull[Metres] = None
    """The node's position in metres, with the BS at the origin; null means no path loss."""
    relay_y: Metres = 0.0
    """Its second coordinate. All arrays lie along the y axis."""
    users_x: OrNull[Metres] = None
    """The users' position in metres, or the centre of their disc."""
    users_y: Metres = 0.0
    """Its second coordinate."""
    users_radius: Annotated[Metres, Field(ge=0)] = 0.0
    """Each drop places the users uniformly in a disc of this radius, in metres."""
    blocks_per_drop: Annotated[Whole, Field(ge=1, le=100)] = 10
    """The blocks that share one such placement. It must divide 100, and fewer are slower."""
    loss_at_1m_db: Gain = 30.0
    """A link of d metres loses this plus 10·α·log10 d dB."""
    hop1_loss_at_1m_db: OrNull[Gain] = None
    """`loss_at_1m_db` of the first hop alone."""
    hop2_loss_at_1m_db: OrNull[Gain] = None
    """`loss_at_1m_db` of the second hop alone."""
    direct_loss_at_1m_db: OrNull[Gain] = None
    """`loss_at_1m_db` of the direct link alone."""
    hop1_path_loss_exponent: OrNull[Exponent] = None
    """`path_loss_exponent` of the first hop alone, with positions in metres."""
    hop2_path_loss_exponent: OrNull[Exponent] = None
    """`path_loss_exponent` of the second hop alone, likewise."""
    direct_path_loss_exponent: OrNull[Exponent] = None
    """`path_loss_exponent` of the direct link alone, likewise."""
    noise_dbm: OrNull[Level] = None
    """σ² in dBm, which lets powers be given in dBm."""
    bs_power_dbm: OrNull[Grid] = None
    """The BS's powers, written as `snr_db` is. They set `snr_db` to their excess over the noise."""
    relay_power_dbm: OrNull[Annotated[Number, Field(ge=-60, le=60)]] = None
    """The node's power, which stays put while the BS's varies; null lets it follow the BS's."""

    channels: ChannelFiles = None
    """A `.npz`, `.mat` or HDF5 file of channels, or one for each hop: `{H1: a.npy, H2: b.npy}`."""
    channel_arrays: OrNull[ArrayNames] = None
    """That file's names for `H1`, `H2`, `H0` and their `_est`, as in `{H1: G, H2: ch.Hr}`."""
    channel_axes: Layouts = "auto"
    """Its axes, as in `drop rx tx subcarrier`, or `sionna`, `quadriga` or `deepmimo`."""
    normalise_channels: bool = False
    """Scale each of its hops to a mean power of 1 per element, which removes the path loss."""
    realization_axis: Axis = "auto"
    """Which axis of that file's arrays counts the realizations."""
    training_realizations: OrNull[Count] = None
    """How many at the file's end train codebooks and quantisers; null means a fifth."""

    index_bits: Annotated[Whole, Field(ge=0, le=14)] = 6
    """B; the codebook has 2^B entries."""
    gain_bits: OrNull[Annotated[Whole, Field(ge=0, le=16)]] = 6
    """C, the bits of the Lloyd-Max quantiser for β; null sends β intact."""
    user_gain_bits: OrNull[Annotated[Whole, Field(ge=0, le=16)]] = None
    """The bits of each block's gain g, for modulo receivers; null gives it to them exactly."""
    selection: RuleOrAuto = "auto"
    """The rule that chooses an entry. `auto` is the scheme's own: `distance` for `sr`."""
    side_info_channel: SignallingChannelName = "bsc"
    """A binary symmetric channel, or BPSK in Rayleigh fading that is independent per bit."""
    side_info_error: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """Pe, the bit error probability of the binary symmetric channel."""
    side_info_snr_db: OrNull[Decibels] = None
    """Γ, the mean SNR of the Rayleigh signalling channel; null follows `snr_db`."""
    side_info_code: Annotated[Literal["none", "hamming", "golay"], Word] = "none"
    """Protects the side information: Hamming corrects one error, Golay three (at most 12 bits)."""

    codebook: PluginName = "random"
    """`random`, `msc`, `lloyd`, `greedy`, your own `file.py:Class`, or an array's file."""
    codebook_axis: Axis = "auto"
    """Which axis of a codebook file counts the entries."""
    msc_candidates: Annotated[Whole, Field(ge=1, le=100_000)] = 1000
    """α, the candidates that `msc`, `lloyd` and `greedy` choose from."""
    msc_experiments: Count = 10_000
    """Ne, the channels that a codebook trains on. `msc` and `lloyd` validate on a fifth more."""
    lloyd_iterations: Annotated[Whole, Field(ge=0, le=1000)] = 20
    """Rounds of refinement after `lloyd`'s greedy selection."""
    design_snr_db: Level = 20.0
    """The SNR at which codebooks are designed."""
    train_for: Annotated[Literal["sr", "own"], Word] = "sr"
    """Train for `sr` (`greedy`: `sr_wmmse`), or for the curve's scheme, as where `sr` can't run."""

    estimator: Annotated[Literal["counting", "semi_analytic", "rare_event"], Word] = "counting"
    """Count errors, integrate the noise out, or also seek out the rare channels that cause them."""
    stop_on: OrNull[Annotated[str, Word]] = None
    """The metric that the two targets apply to; null means `ser`, or with a code `coded_bler`."""
    target_errors: OrNull[Count] = None
    """Stop a point at the first checkpoint with this many events of that metric."""
    target_precision: OrNull[Annotated[Number, Field(gt=0, lt=1)]] = None
    """Stop a point once that metric's interval lies within this fraction of it. Both must hold."""
    outage_threshold_db: Decibels = 10.0
    """A user whose SINR is lower is in outage."""

    seed: Seed = 0
    """Fixes the channels, symbols, noise and bit flips."""
    codebook_seed: Seed = 0
    """Fixes a codebook's candidates and its training channels."""
    engine: Annotated[Literal["auto", "simd", "numpy"], Word] = "auto"
    """`auto` takes the SIMD engine up to 32 antennas, and NumPy above."""

    @property
    def all_users(self) -> int:
        """The users that have a channel, served or not."""
        return self.user_pool or self.users

    @property
    def all_user_antennas(self) -> int:
        """The rows of H2, as it is drawn."""
        return self.all_users * self.user_antennas

    @property
    def all_streams(self) -> int:
        """Kd, the symbols that are sent at a time."""
        return self.users * self.streams

    @property
    def changed(self) -> set[str]:
        """The settings that are not at their default."""
        return {key for key, value in self if value != DEFAULTS[key]}

    @property
    def may_stop_early(self) -> bool:
        """Whether a point may end before `realizations`."""
        return bool(self.target_errors or self.target_precision)

    @property
    def seeks_rare_events(self) -> bool:
        """Whether its error rates come from populations, and not from plain samples."""
        return self.estimator == "rare_event"


DEFAULTS = {key: field.default for key, field in Settings.model_fields.items()}
GRID_KEYS = ("snr_db", "bs_power_dbm")
"""Either gives the points of a curve. A resolved curve has them as `snr_db`."""
UNSWEPT_KEYS = frozenset({*GRID_KEYS, "options", "metrics", "channel_arrays", "channel_axes"})
"""A list or a mapping is one value of these."""
MATRIX_KEYS = frozenset(key for key in Settings.model_fields if key.endswith("_correlation"))
VECTOR_KEYS = frozenset({"user_gains_db", "user_weights"})
"""A list is one value of these, and a list of lists sweeps."""

STRUCTURE_KEYS = ("group_size", "reciprocal", "phase_bits")
CODEBOOK_KEYS = frozenset(
    {"codebook", "codebook_axis", "codebook_seed", "design_snr_db", "lloyd_iterations"}
    | {"msc_candidates", "msc_experiments", "training_realizations", "train_for"}
)
SIGNALLING_KEYS = frozenset(key for key in Settings.model_fields if key.startswith("side_info"))
SWITCHING_KEYS = CODEBOOK_KEYS | SIGNALLING_KEYS | {"index_bits", "gain_bits", "selection"}
"""The settings that only a scheme with side information reads."""

BUDGET_KEYS = frozenset(
    {*GRID_KEYS, "realizations", "stop_on", "target_errors", "target_precision"}
)
"""They say which cells are wanted, and change none."""
SCORING_KEYS = frozenset({"estimator", "outage_threshold_db", "code", "code_rate"})
"""They change what is measured of a block, and no design."""
STAGE_KEYS = frozenset(k for k, v in Settings.model_fields.items() if _NAMES_CODE in v.metadata)
"""They name the plug-ins of each stage."""
PLUGIN_KEYS = STAGE_KEYS | {"options"}
"""They count in a key through their plug-ins' code and options."""

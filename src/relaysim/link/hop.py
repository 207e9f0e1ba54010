"""The statistics of one hop."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relaysim.common.algebra import Array, square_root
from relaysim.common.constants import MAX_ANTENNAS
from relaysim.common.read_only import Protected, read_only
from relaysim.linalg import matmul


@dataclass(frozen=True)
class Hop(Protected):
    """The Kronecker statistics of one hop.

    Attributes:
        tx_correlation: Ψ.
        rx_correlation: R.
        error_variance: σe², the share of the scattered power that the estimate misses.
        rician_k: κ, line-of-sight power over scattered power.
        gains: D, the mean power per element of each receiver's link, [receivers]; None means 1.
        directions: where positions fix them, the sines of the line of sight's angles of departure
            and of arrival, [..., receivers or 1, 2].
        antennas: how many consecutive receivers form one array.
    """

    tx_correlation: Array
    rx_correlation: Array
    error_variance: float
    rician_k: float = 0.0
    gains: Array | None = None
    _stated_covariance: Array | None = field(default=None, repr=False)  # Σ, or its diagonal
    directions: Array | None = None
    antennas: int = 1

    @cached_property
    def error_covariance(self) -> Array:
        """Σ, such that E[ΔH X ΔHᴴ] = tr(XΨ) Σ."""
        if self.has_independent_errors:
            return read_only(np.diag(self.error_variances).astype(np.complex128))
        if self._stated_covariance is not None:
            return self._stated_covariance
        covariance = self.error_variance / (1 + self.rician_k) * self.rx_correlation
        if self.gains is not None:
            covariance = covariance * np.sqrt(np.outer(self.gains, self.gains))
        return read_only(covariance)

    @cached_property
    def has_independent_errors(self) -> bool:
        """Whether Σ is known to be diagonal. Then it need never be formed."""
        stated = self._stated_covariance
        return self.has_white_receivers if stated is None else stated.ndim == 1

    @cached_property
    def error_power(self) -> float:
        """The trace of Σ."""
        return float(self.error_variances.sum())

    @cached_property
    def error_variances(self) -> Array:
        """The diagonal of Σ, [receivers]."""
        if not self.has_independent_errors:
            return np.diagonal(self.error_covariance).real
        if self._stated_covariance is not None:
            return self._stated_covariance
        return read_only(self.error_variance / (1 + self.rician_k) * self.powers)

    def error_by_user(self, antennas: int) -> Array:
        """Return the diagonal blocks of Σ for users with so many antennas, [K, A, A]."""
        shape = len(self.error_covariance) // antennas, antennas
        return np.asarray(np.einsum("kakb->kab", self.error_covariance.reshape(*shape, *shape)))

    @cached_property
    def uniform_error(self) -> float | None:
        """The variance v if Σ = vI, and otherwise None."""
        variance = float(self.error_variances[0])
        if self.has_independent_errors:
            return variance if (self.error_variances == variance).all() else None
        uniform = np.array_equal(self.error_covariance, variance * np.eye(self.shape[0]))
        return variance if uniform else None

    @cached_property
    def has_white_transmitter(self) -> bool:
        """Whether Ψ = I."""
        return _is_identity(self.tx_correlation)

    @cached_property
    def has_white_receivers(self) -> bool:
        """Whether R = I."""
        return _is_identity(self.rx_correlation)

    def weighted(self, sent: Array) -> Array:
        """Return Ψ X, for matrices X [..., transmitters, ·]."""
        return sent if self.has_white_transmitter else matmul(self.tx_correlation, sent)

    def column_powers(self, sent: Array) -> Array:
        """Return xᴴΨx of each column x, [..., transmitters, M] to [..., 1, M]."""
        powers = np.vecdot(sent.mT, self.weighted(sent).mT).real
        return np.asarray(np.maximum(powers, 0)[..., None, :])

    @property
    def shape(self) -> tuple[int, int]:
        """The receivers and the transmitters."""
        return len(self.rx_correlation), len(self.tx_correlation)

    @cached_property
    def _roots(self) -> list[Array | None]:
        return [
            None if _is_identity(matrix) else square_root(matrix)
            for matrix in (self.rx_correlation, self.tx_correlation)
        ]

    @property
    def powers(self) -> Array:
        """D, [receivers]."""
        return np.ones(self.shape[0]) if self.gains is None else self.gains

    def amplified(self, channel: Array) -> Array:
        """Return D^½ H, for matrices H [..., receivers, transmitters]."""
        return channel if self.gains is None else np.sqrt(self.gains)[..., None] * channel

    def correlated(self, white: Array) -> Array:
        """Return D^½ R^½ Z Ψ^½, for matrices Z [..., receivers, transmitters]."""
        receive, transmit = self._roots
        if receive is not None:
            white = receive @ white
        white = self.amplified(white)
        return white if transmit is None else white @ transmit


def with_error_covariance(hop: Hop, covariance: Array) -> Hop:
    """Return the hop with another Σ. A vector stands for a diagonal matrix."""
    is_diagonal = covariance.ndim == 1
    if is_diagonal == hop.has_independent_errors and np.array_equal(
        covariance, hop.error_variances if is_diagonal else hop.error_covariance
    ):
        return hop
    variances = covariance if is_diagonal else np.diagonal(covariance).real
    power = 1.0 if hop.gains is None else float(hop.gains.mean()) or 1.0
    share = float(variances.mean()) * (1 + hop.rician_k) / power
    stated = covariance if is_diagonal else covariance.astype(np.complex128)
    return replace(hop, error_variance=share, _stated_covariance=stated)


def with_error_variances(hop: Hop, variances: Array) -> Hop:
    """Return the hop whose errors have these variances [receivers], and the correlation R."""
    if hop.has_white_receivers:
        return with_error_covariance(hop, variances)
    deviations = np.sqrt(variances)
    return with_error_covariance(hop, deviations[:, None] * hop.rx_correlation * deviations)


def exponential_correlation(size: int, coefficient: float) -> Array:
    """Return the matrix c^|i-j|. That of a large surface is a view of its 2 size - 1 diagonals."""
    diagonals = np.asarray(coefficient ** np.abs(np.arange(1 - size, size)), np.complex128)
    view = np.lib.stride_tricks.sliding_window_view(diagonals, size)[::-1]
    return view if size > MAX_ANTENNAS else view.copy()


def _is_identity(matrix: Array) -> bool:
    """The first row decides for a view of diagonals, since a correlation matrix is Hermitian."""
    rows = 1 if matrix.strides[0] == -matrix.strides[1] else len(matrix)
    return np.array_equal(matrix[:rows], np.eye(rows, len(matrix)))

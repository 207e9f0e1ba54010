"""The model's terms and steps that all design kernels share.

Every precoder here is a multiple of Q = (I + aA + rR)⁻¹ Gᴴ, so two weights describe it.
`pairs` lists a channel and a codebook entry for each design.
"""

from relaysim.common.constants import TINY
from relaysim.kernels.designs import Link
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import at_least, sqrt
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import Matrix, hermitian_product, inner, unset
from relaysim.kernels.language.memory import Stack, load, read_run, take
from relaysim.kernels.simd.factors import factorise, solve_lower, solve_upper


@routine
def entry_terms(
    link: Link[Stack], pairs: tuple[Stack, Stack], first: int
) -> tuple[Real, Matrix, Matrix, Matrix, Real]:
    """Return the channel's number, G, A, R and c of the designs from `first` on."""
    channel, entry = read_run(pairs[0], first), read_run(pairs[1], first)
    TH1 = load(link.codebook, entry) @ load(link.h1, channel)
    G = load(link.h2, channel) @ TH1
    if link.white:
        A = hermitian_product(G.H, G)
        A += load(link.error_gram, channel)
    else:
        D2 = load(link.hop2_gram, channel)
        leak = inner(D2, load(link.turned_error, link.turns * entry))  # tr(D Σ1), with D = Tᴴ D2 T
        A = hermitian_product(TH1.H, D2 @ TH1)
        A += leak * load(link.psi1, 0)
    return channel, G, A, load(link.relay_gram, channel), take(link.hop2_energy, channel)


def relay_step(t: Real, omega1: Real, omega2: Real, relay_power: float) -> tuple[Real, Real]:
    """Return λ and β."""
    lam = at_least((t * sqrt(omega2 / relay_power) - omega1) / omega2, 0.0)
    return lam, t / at_least(omega1 + lam * omega2, TINY)


def unscaled_precoder(G: Matrix, a: Real, A: Matrix, r: Real, R: Matrix) -> tuple[Matrix, Matrix]:
    """Return Q = (I + aA + rR)⁻¹ Gᴴ, and the Cholesky factor that gave it."""
    L, Q = unset(A), unset(G.H)
    factorise(L, a, A, r, R)
    solve_lower(L, G.H, Q)
    solve_upper(L, Q)
    return Q, L


@routine
def error_matrix(G: Matrix, a: Real, A: Matrix, r: Real, R: Matrix) -> Matrix:
    """Return E = I - GQ for the closed-form Q = a (I + aA + rR)⁻¹ Gᴴ."""
    L, Y = unset(A), unset(G.H)
    factorise(L, a, A, r, R)
    solve_lower(L, G.H, Y)
    E = -a * hermitian_product(Y.H, Y)
    for k in range(E.rows):
        E[k, k] += 1.0
    return E

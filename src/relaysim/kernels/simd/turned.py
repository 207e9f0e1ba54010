"""A cheaper `Spectrum` for codebook training, with the BS's antennas turned to make R diagonal.

It needs K = Nt, BBᴴ = I and A = GᴴG + xR + yI. Then VᴴV = diag(α) - x UᴴRU - yI, and neither V nor
RU has to be formed. The subtraction costs accuracy, so only the float32 pass uses it.
"""

from relaysim.common.constants import TOLERANCE
from relaysim.kernels.designs import Link
from relaysim.kernels.language.flow import routine
from relaysim.kernels.language.functions import abs2, at_least, conj, every, madd, rect, sqrt
from relaysim.kernels.language.lanes import Mask
from relaysim.kernels.language.matrix import hermitian_product, real_zeros, unset
from relaysim.kernels.language.memory import Stack, load
from relaysim.kernels.simd.eigen import eigh
from relaysim.kernels.simd.factors import trace
from relaysim.kernels.simd.spectrum import Spectrum, form_of
from relaysim.kernels.simd.terms import entry_terms


@routine
def turned_spectrum(
    link: Link[Stack], pairs: tuple[Stack, Stack], first: int, turn: tuple[Stack, float], Pt: float
) -> tuple[Spectrum, Mask]:
    """Decompose the pairs of a turned link. `turn` is the unitary matrix that turned it, and x.

    The result takes every iterate to be far from the start P₀. The mask says where that is so:
    each GP is Hermitian, so ‖G‖ ‖P - P₀‖ is at least the imaginary part of GP₀'s diagonal.
    """
    channel, G, A, R, c = entry_terms(link, pairs, first)
    basis, x, K = load(turn[0], channel), turn[1], G.rows
    t, skew, size = every(0.0), every(0.0), trace(A, K)
    for k in range(K):
        own = rect(0.0, 0.0)  # Gkk before the turn
        for j in range(K):
            own = madd(own, G[k, j], conj(basis[k, j]))
        t, skew = t + own.real, skew + abs2(own.imag)
    start = sqrt(Pt / K) * abs(t), Pt / K * size, Pt / K * trace(R, K)
    y = load(link.spill, channel)[0, 0].real - x * R[0, 0].real

    alpha, U = eigh(A)
    RU = unset(U)
    for i in range(K):
        for j in range(K):
            RU[i, j] = R[i, i].real * U[i, j]
    heard, s = hermitian_product(U.H, RU), unset(alpha)
    S = -x * heard
    for i in range(K):
        alpha[i] = at_least(alpha[i], 0.0)
        S[i, i] = s[i] = at_least(alpha[i] - y + S[i, i].real, 0.0)
    forms = form_of(heard, S), real_zeros(K, 1), start, every(K), s, form_of(S, S)
    return Spectrum(K, size, c, alpha, s, *forms), Pt / K * skew > 2.0 * TOLERANCE * size

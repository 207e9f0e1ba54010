"""The iterative design on one eigendecomposition, for as long as the relay's limit is slack.

With λ = 0, A = U diag(α) Uᴴ and V = GU, every iterate at every SNR is P = U diag(p) Vᴴ, where p is
a multiple of 1 / (1 + aα). So only sums over p are left. A design that meets λ > 0, or does not
converge, is given up.
"""

from typing import NamedTuple

from relaysim.common.constants import MAX_ITERATIONS, TOLERANCE
from relaysim.kernels.designs import Link
from relaysim.kernels.language.flow import routine, steps
from relaysim.kernels.language.functions import (
    abs2,
    at_least,
    at_most,
    dot,
    every,
    some,
    sqrt,
    tiny,
    where,
)
from relaysim.kernels.language.lanes import Real
from relaysim.kernels.language.matrix import (
    Matrix,
    hermitian_product,
    inner,
    real_zeros,
    room,
    unset,
)
from relaysim.kernels.language.memory import Stack, load
from relaysim.kernels.simd.eigen import eigh
from relaysim.kernels.simd.factors import trace
from relaysim.kernels.simd.terms import entry_terms

Limits = tuple[float, float, float]
"""Pt, Pr and Nr."""


class Spectrum(NamedTuple):
    """What all iterates of a channel and an entry have in common. P₀ is the start."""

    users: int
    size: Real  # tr(A)
    c: Real
    alpha: Matrix
    s: Matrix  # the diagonal of VᴴV
    root: Matrix  # of s
    relay_form: Matrix  # gives tr(PᴴRP)
    relay_bound: Matrix  # tr(PᴴRP) ≤ Σ relay_bound s p²
    aligned: Matrix  # Re tr(P₀ᴴP) = Σ aligned p
    start: tuple[Real, Real, Real]  # Re tr(GP₀), tr(P₀ᴴAP₀) and tr(P₀ᴴRP₀)
    symbol_energy: Real  # ‖B‖²
    symbol_gains: Matrix  # the diagonal of VᴴBBᴴV
    symbol_form: Matrix  # gives ‖GPB‖²


class Outcome(NamedTuple):
    """Where the iteration ended."""

    a: Real
    beta: Real
    scale: Real  # p = scale / (1 + aα)
    iterations: Real  # or 0 if it was given up
    closest: Real  # the least distance of a stopping test from its tolerance


@routine
def _form_of(X: Matrix, S: Matrix) -> Matrix:
    """Return the half matrix from which `_quadratic` gives tr(diag(p) X diag(p) S)."""
    form = room(S.rows, S.rows, is_complex=False)
    for i in range(S.rows):
        for j in range(i):
            form[i, j] = 2.0 * dot(X[i, j], S[i, j])
        form[i, i] = X[i, i].real * S[i, i].real
    return form


@routine
def _quadratic(form: Matrix, p: Matrix) -> Real:
    total = every(0.0)
    for i in steps(p.rows):
        row = form[i, i] * p[i]
        for j in range(i):
            row += form[i, j] * p[j]
        total += row * p[i]
    return total


@routine
def _diagonal_bound(form: Matrix, s: Matrix) -> Matrix:
    """Return weights that bound `_quadratic` by Σ weight s p², since 2 pᵢ pⱼ ≤ pᵢ² + pⱼ²."""
    weights = unset(s)
    for i in range(s.rows):
        total = form[i, i]
        for j in range(s.rows):
            if j != i:
                total += 0.5 * at_least(form[max(i, j), min(i, j)], 0.0)
        weights[i] = total / at_least(s[i], tiny())
    return weights


@routine
def _reciprocals(a: Real, alpha: Matrix) -> Matrix:
    """Return 1 / (1 + aα), two for each division."""
    q = unset(alpha)
    for i in range(0, q.rows, 2):
        j = min(i + 1, q.rows - 1)
        x, y = 1.0 + a * alpha[i], 1.0 + a * alpha[j]
        inverse = 1.0 / (x * y)
        q[i], q[j] = y * inverse, x * inverse
    return q


@routine
def spectrum_of(
    link: Link[Stack],
    pairs: tuple[Stack, Stack],
    first: int,
    symbols: tuple[Stack, int],
    Pt: float,
) -> Spectrum:
    """Decompose the pairs from `first` on. `symbols` is BBᴴ, and whether it differs from I."""
    channel, G, A, R, c = entry_terms(link, pairs, first)
    (symbol_gram, weighted), K, Nt = symbols, G.rows, A.rows
    level, t, size = sqrt(Pt / K), trace(G, K), trace(A, Nt)
    start = level * abs(t), Pt / K * trace(A, K), Pt / K * trace(R, K)
    level = where(t < 0.0, -level, level)

    alpha, U = eigh(A)
    V, energy = G @ U, every(K)
    S = turned_BB = hermitian_product(V.H, V)
    if weighted:
        BB = load(symbol_gram, channel)
        turned_BB, energy = hermitian_product(V.H, BB @ V), trace(BB, K)
    s, root, gains, aligned = unset(alpha), unset(alpha), unset(alpha), real_zeros(Nt, 1)
    for i in range(Nt):
        alpha[i], s[i], gains[i] = at_least(alpha[i], 0.0), S[i, i].real, turned_BB[i, i].real
        root[i] = sqrt(s[i])
        for k in range(K):
            aligned[i] += level * dot(U[k, i], V[k, i])
    relay_form, symbol_form = _form_of(hermitian_product(U.H, R @ U), S), _form_of(turned_BB, S)
    relay = relay_form, _diagonal_bound(relay_form, s)
    return Spectrum(K, size, c, alpha, s, root, *relay, aligned, start, energy, gains, symbol_form)


@routine
def iterated(spectrum: Spectrum, limits: Limits, noise1: Real, noise2: Real) -> Outcome:
    """Run the iteration at these noise variances."""
    (Pt, Pr, Nr), alpha, s = limits, spectrum.alpha, spectrum.s
    onward, relayed, users = noise1 * spectrum.c, noise1 * Nr, spectrum.users * noise2
    t, received, input_power = spectrum.start
    beta = t / at_least(received + onward, tiny())
    active = beta * beta * (input_power + relayed) <= Pr
    last, older, older_beta = real_zeros(s.rows, 1), real_zeros(s.rows, 1), beta  # √s p
    a = beta * beta * Pt / (beta * beta * onward + users)
    final_a = final_beta = final_scale = iterations = every(0.0)
    closest = every(TOLERANCE)
    for iteration in range(1, MAX_ITERATIONS + 1):
        q, lengths = _reciprocals(a, alpha), unset(s)  # of the rows of UᴴQ
        energy = received = input_power = overlap = every(0.0)
        for i in range(s.rows):
            lengths[i] = spectrum.root[i] * q[i]
            energy += abs2(lengths[i])
            received += alpha[i] * abs2(lengths[i])
            input_power += spectrum.relay_bound[i] * abs2(lengths[i])
            overlap += lengths[i] * older[i]
        # P = scale Q, and β = t / Ω1. The next a avoids their roots and divisions, since the next
        # iteration has to wait for it.
        gain, energy = energy + a * received, at_least(energy, tiny())
        scale = sqrt(Pt / energy)
        omega1_energy = at_least(Pt * received + onward * energy, tiny())
        t2_energy2 = Pt * energy * (gain * gain)
        next_a = Pt * t2_energy2 / (onward * t2_energy2 + users * abs2(omega1_energy))
        new_beta = scale * gain * energy / omega1_energy
        slack = abs2(new_beta) * (scale * scale * input_power + relayed) <= Pr
        if some(active & ~slack):
            input_power = _quadratic(spectrum.relay_form, q)
            slack = slack | (abs2(new_beta) * (scale * scale * input_power + relayed) <= Pr)

        moved, returned = every(0.0), 2.0 * (Pt - scale * overlap)
        for i in range(s.rows):
            older[i], last[i] = last[i], scale * lengths[i]
            moved += abs2(last[i] - older[i])
        if iteration <= 2:  # the start is not of the form U diag(p) Vᴴ
            returned = 2.0 * (Pt - scale * inner(spectrum.aligned, q))
            moved = where(iteration == 1, returned, moved)
        moved = at_least(moved, abs2(new_beta - beta))
        converged = moved <= TOLERANCE
        may_cycle = at_least(returned, abs2(new_beta - older_beta)) <= 1.1 * TOLERANCE
        closest = where(active, at_most(closest, abs(moved - TOLERANCE)), closest)
        older_beta, beta = beta, new_beta

        active = active & slack
        done = active & converged
        final_a, final_beta = where(done, a, final_a), where(done, beta, final_beta)
        final_scale = where(done, scale, final_scale)
        iterations = where(done, iteration, iterations)
        active = active & ~(converged | may_cycle)
        if not some(active):
            break
        a = next_a
    return Outcome(final_a, final_beta, final_scale, iterations, closest)


@routine
def selection_cost(spectrum: Spectrum, found: Outcome, noise2: Real, by_mse: int) -> Real:
    """Return the block's distance, or ζ."""
    q, amplitude = _reciprocals(found.a, spectrum.alpha), found.beta * found.scale
    if by_mse:
        cost = spectrum.users * (1.0 + noise2) - amplitude * inner(spectrum.s, q)
    else:
        cost = spectrum.symbol_energy - 2.0 * amplitude * inner(spectrum.symbol_gains, q)
        cost += abs2(amplitude) * _quadratic(spectrum.symbol_form, q)
    return cost

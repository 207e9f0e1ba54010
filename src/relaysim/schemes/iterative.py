"""The iterative design of a precoder and a relay gain (the paper's Table I)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from relaysim.common.algebra import Array, adjoint, energy, inner, scaled_to, times
from relaysim.common.constants import CAPPED, CONVERGED, MAX_ITERATIONS, TINY, TOLERANCE, TWO_CYCLE
from relaysim.kernels.designs import Problem
from relaysim.kernels.iteration import iterate, winners
from relaysim.link.records import Record, take
from relaysim.link.system import Link, Noise
from relaysim.schemes.entries import Entries, Proposal, chosen
from relaysim.schemes.linear import equal_power
from relaysim.schemes.selection import KernelCost
from relaysim.schemes.simd import every_entry, reception, simd_problem, variances
from relaysim.schemes.switched import Ranking

KERNELS = ("spectral", "iterative", "precoder")


def iterative_design(entries: Entries, noise: Noise) -> Proposal:
    """Design P and β for every channel and entry, on the batch's engine."""
    return iterative_designer(entries)(noise)


def iterative_designer(entries: Entries) -> Callable[[Noise], Proposal]:
    """Return `iterative_design` as a function of the noise, with all else prepared."""
    if entries.batch.engine != "simd":
        return partial(_numpy_design, entries)
    problem, index = simd_problem(entries), every_entry(entries)

    def design(noise: Noise) -> Proposal:
        (ranking,) = iterative_rankings(entries, problem, [noise], KernelCost.MSE)
        return ranking.pick(index)

    return design


def iterative_rankings(
    entries: Entries, problem: Problem, noises: Sequence[Noise], cost: KernelCost
) -> Iterator[Ranking]:
    """Rank the entries on the SIMD engine, at all noise levels in one pass."""
    noise, by_mse = variances(noises), cost is not KernelCost.DISTANCE
    found = winners(problem, noise, by_mse, () if cost is KernelCost.SER else entries.sizes)
    costs = list(found.cost)
    if cost is KernelCost.SER:
        designs = found.a, found.r, found.relay_gain
        users = reception(entries.batch, problem)
        costs = users.error_rates(noise, designs, entries.sizes)

    def pick(point: int, index: Array) -> Proposal:
        left_rough = np.isnan(chosen(found.relay_gain[point], index)).any()
        exact = iterate(problem, noise, by_mse) if left_rough else found
        beta, a, r, iterations, stop = (chosen(values[point], index) for values in exact[1:])
        precoder = problem.precoders(index, a, r, scaled=True)
        return Proposal(relay_gain=beta, precoder=precoder, iterations=iterations, stop=stop)

    for point, each in enumerate(costs):
        yield Ranking(each, partial(pick, point), found.iterations[point], found.stop[point])


@dataclass(frozen=True)
class _Terms(Record):
    """Gᴴ, A, R and c of a flat list of designs."""

    GH: Array
    A: Array
    R: Array
    c: Array


@dataclass(frozen=True)
class _Iterate(Record):
    P: Array
    beta: Array
    lam: Array
    zeta: Array

    def near(self, other: "_Iterate") -> Array:
        still = (self.beta - other.beta) ** 2 <= TOLERANCE
        return np.asarray(still & (energy(self.P - other.P) <= TOLERANCE))


def _relay_step(P: Array, terms: _Terms, link: Link, noise: Noise) -> _Iterate:
    t = inner(terms.GH, P)
    omega1 = inner(P, terms.A @ P) + noise.relay * terms.c
    omega2 = inner(P, terms.R @ P) + noise.relay * link.relay_antennas
    lam = np.maximum(0, (t * np.sqrt(omega2 / link.relay_power) - omega1) / omega2)
    beta = t / np.maximum(omega1 + lam * omega2, TINY)
    zeta = link.users - 2 * beta * t + beta**2 * omega1 + link.users * noise.user
    return _Iterate(P, beta, lam, zeta)


def _bs_step(last: _Iterate, terms: _Terms, link: Link, noise: Noise) -> Array:
    loading = (last.beta**2 * noise.relay * terms.c + link.users * noise.user) / link.bs_power
    matrix = times(last.beta**2, terms.A + times(last.lam, terms.R))
    np.einsum("nii->ni", matrix)[...] += loading[:, None]
    return scaled_to(link.bs_power, np.linalg.solve(matrix, terms.GH))


def _numpy_design(entries: Entries, noise: Noise) -> Proposal:
    batch, link, shape = entries.batch, entries.batch.link, entries.channel.shape[:2]
    count, Nt, K = shape[0] * shape[1], link.bs_antennas, link.users
    terms = _Terms(
        GH=adjoint(entries.channel).reshape(count, Nt, K).copy(),
        A=entries.gram.reshape(count, Nt, Nt),
        R=np.repeat(batch.hop1_gram, shape[1], axis=0),
        c=np.repeat(batch.hop2_energy, shape[1]),
    )
    start = equal_power(link)
    start = times(np.where(inner(terms.GH, start) < 0, -1.0, 1.0), start)
    older = last = _relay_step(start, terms, link, noise)

    precoder, beta = np.empty_like(start), np.empty(count)
    iterations, stop = np.empty(count, np.uint8), np.empty(count, np.uint8)
    active = np.arange(count)
    for iteration in range(1, MAX_ITERATIONS + 1):
        new = _relay_step(_bs_step(last, terms, link, noise), terms, link, noise)
        converged, cycling = new.near(last), new.near(older)
        done = converged | cycling | (iteration == MAX_ITERATIONS)
        older, last = last, new
        if not done.any():
            continue
        back = done & ~converged & (older.zeta < last.zeta)
        for rows, kept in ((done, last), (back, older)):
            precoder[active[rows]] = kept.P[rows]
            beta[active[rows]] = kept.beta[rows]
        iterations[active[done]] = iteration
        stop[active[done]] = np.select([converged, cycling], [CONVERGED, TWO_CYCLE], CAPPED)[done]
        active = active[~done]
        if not active.size:
            break
        terms, older, last = take(terms, ~done), take(older, ~done), take(last, ~done)
    return Proposal(
        precoder=precoder.reshape(*shape, Nt, K),
        relay_gain=beta.reshape(shape),
        iterations=iterations.reshape(shape),
        stop=stop.reshape(shape),
    )

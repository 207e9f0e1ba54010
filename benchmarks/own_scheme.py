"""A closed-form switched scheme, as a user would write it on the public interface."""

import numpy as np

import relaysim
from relaysim import linalg
from relaysim.parts import adjoint


class Wiener(relaysim.SwitchedScheme):
    """The transmit Wiener filter for each entry, with both nodes at full power."""

    selection_may_overspend = True

    def propose(self, entries: relaysim.Entries, noise: relaysim.Noise) -> relaysim.Proposal:
        """Solve once for every channel and entry."""
        batch, link = entries.batch, entries.batch.link
        eye, Pt, Pr = np.eye(link.bs_antennas), link.bs_power, link.relay_power
        R = (batch.hop1_gram + noise.relay * link.relay_antennas / Pt * eye)[:, None]
        hiss = noise.relay / Pt * batch.hop2_energy[:, None, None, None] * eye
        loading = hiss + link.users * noise.user / Pr * R
        Q = linalg.solve(entries.gram + loading, adjoint(entries.channel))
        flat = Q.reshape(*Q.shape[:2], -1)
        size = np.sqrt(linalg.vecdot(flat, flat).real / Pt)
        g = np.sqrt(linalg.vecdot(flat, linalg.matmul(R, Q).reshape(flat.shape)).real / Pr)
        P = (1 / size)[..., None, None] * Q
        return relaysim.Proposal(precoder=P, relay_gain=size / g, user_gain=g)

"""A surface that points at one user, under a regularised zero-forcing precoder."""

import numpy as np

import relaysim
from relaysim.parts import adjoint, scaled_to


class AlignedSurface(relaysim.Scheme):
    """Each element turns the BS's strongest mode into phase with the first user's direct path."""

    label = "Aligned phases"

    def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
        """Return the phases as one column [N, Nr, 1], which stands for a diagonal matrix."""
        link, H0, H1, H2 = batch.link, batch.h0, batch.h1, batch.h2
        mode = np.linalg.eigh(batch.hop1_gram).eigenvectors[..., -1:]
        reflected, direct = H2[:, 0, :, None] * (H1 @ mode), H0[:, :1] @ mode
        phases = link.structure.nearest(direct * reflected.conj())  # obeys any `phase_bits`
        F = H0 + H2 @ (phases * H1)
        loading = link.users * noise.user / link.bs_power * np.eye(link.users)
        P = adjoint(np.linalg.solve(F @ adjoint(F) + loading, F))
        return relaysim.Design(precoder=scaled_to(link.bs_power, P), relay=phases)

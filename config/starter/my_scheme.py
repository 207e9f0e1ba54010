"""An example scheme. Arrays hold N realizations along their first axis."""

import numpy as np
from pydantic import Field

import relaysim
from relaysim.parts import adjoint, at_full_power, equal_power, relay_covariance


class MyScheme(relaysim.Scheme):
    """A regularised inverse of each hop at the relay."""

    class Options(relaysim.Options):
        """Settings under `options:`, validated and ready to sweep."""

        loading: float = Field(1.0, gt=0)

    def design(self, batch: relaysim.Batch, noise: relaysim.Noise) -> relaysim.Design:
        """Return the precoder P [Nt, K], the relay's matrix W [N, Nr, Nr] and the users' gain."""
        link, P = batch.link, equal_power(batch.link)
        first, second = batch.h1 @ P, batch.h2  # estimates: [N, Nr, K] and [N, K, Nr]
        load = self.options.loading * np.eye(link.users)
        receive = np.linalg.solve(adjoint(first) @ first + noise.relay * load, adjoint(first))
        W = adjoint(second) @ np.linalg.solve(second @ adjoint(second) + noise.user * load, receive)
        W, gain = at_full_power(W, relay_covariance(batch, P), link, noise)
        return relaysim.Design(precoder=P, relay=W, user_gain=gain)

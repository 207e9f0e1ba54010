"""Private: very low error rates, by sequential Monte Carlo along a ladder of SNRs."""

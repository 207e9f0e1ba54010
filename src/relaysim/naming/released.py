"""The settings that the first two releases took a curve to read.

Their labels and their datasets rest on this rule, so it must never change. All else goes by
`Curve.reads`, which they did not have.
"""

_OF_EVERY_CURVE = """
    scheme options metrics snr_db realizations bs_antennas relay_antennas users relays block_length
    modulation code code_rate bs_power relay_power channel_model csi pilot_length csi_delay
    error_variance tx_correlation rx_correlation rician_k assumed_error_variance hop1_error_variance
    hop2_error_variance hop1_tx_correlation hop2_tx_correlation hop2_rx_correlation hop1_rician_k
    hop2_rician_k hop1_noise_db hop2_noise_db hop1_snr_db hop2_snr_db hop1_gain_db hop2_gain_db
    direct_gain_db user_gains_db relay_position path_loss_exponent channels channel_arrays
    channel_axes normalise_channels realization_axis user_gain_bits estimator target_errors
    target_precision outage_threshold_db seed engine
"""
_OF_SIGNALLING = "side_info_channel side_info_error side_info_snr_db side_info_code"
_OF_SWITCHING = """
    index_bits gain_bits selection codebook codebook_axis codebook_seed design_snr_db train_for
    lloyd_iterations msc_candidates msc_experiments training_realizations
"""

SETTINGS = frozenset(f"{_OF_EVERY_CURVE} {_OF_SIGNALLING} {_OF_SWITCHING}".split())
"""All that they had."""


def unread(switched: bool, relays: int) -> list[str]:
    """Return the settings that they took a curve to ignore. A relay's number is signalled."""
    if switched:
        return []
    return _OF_SWITCHING.split() + (_OF_SIGNALLING.split() if relays == 1 else [])

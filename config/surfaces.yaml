# yaml-language-server: $schema=relaysim.schema.json
#
# How much of a surface's gain do B bits bring? docs/surfaces.md reads the results.
# The losses are those of Guo et al.: 3GPP's urban microcell, with and without a line of sight.

node: surface
bs_antennas: 4
users: 4
relay_antennas: 100
relay_x: 200
users_x: 180
users_y: 25
users_radius: 10
loss_at_1m_db: 35.6
path_loss_exponent: 2.2
direct_gain_db: 0
direct_loss_at_1m_db: 32.6
direct_path_loss_exponent: 3.67
hop1_rician_k: 10
hop2_rician_k: 10
noise_dbm: -117
bs_power_dbm: 0
design_snr_db: 117
msc_candidates: 300
msc_experiments: 1000
realizations: 600

experiments:
  bits:
    title: Bits
    users_radius: [2, 10]
    curves:
      - wmmse
      - {scheme: sr_wmmse, codebook: [greedy, random], index_bits: [0, 2, 4, 6]}
      # The same precoder with the surface out of reach. `no_relay` would use a weaker one.
      - &none {scheme: wmmse, hop2_gain_db: -80, label: No surface}
    figure:
      metric: sum_rate
      x: index_bits
      panels: users_radius
      ylabel: &rate Sum rate (bit/s/Hz)
      caption: >-
        Sum rate against the codebook's bits, for users in a small and in a large disc. WMMSE sets
        all 100 phases freely, and B = 0 is one fixed setting.

  elements:
    title: Elements
    relay_antennas: [25, 50, 100, 200]
    curves: &curves
      - wmmse
      - {scheme: sr_wmmse, codebook: greedy, index_bits: [0, 6]}
      - {scheme: sr_wmmse, codebook: random, index_bits: 6}
      - *none
    figure:
      metric: sum_rate
      x: relay_antennas
      ylabel: *rate
      caption: Sum rate against the size of the surface, with codebooks of a fixed size.

  scattering:
    title: The Rician factor
    hop2_rician_k: [0, 1, 3, 10]
    curves: *curves
    figure:
      metric: sum_rate
      x: hop2_rician_k
      ylabel: *rate
      caption: A codebook can only learn what stays the same, and that is the line of sight.

  signalling:
    title: Signalling errors
    curves:
      - {scheme: sr_wmmse, codebook: greedy, side_info_code: [none, hamming],
         side_info_error: &errors [0, 0.01, 0.03, 0.1, 0.2]}
      - {scheme: sr_wmmse, codebook: greedy, index_bits: 0, side_info_error: *errors}
      - *none
    figure:
      metric: sum_rate
      x: side_info_error
      ylabel: *rate
      caption: After an error, the BS precodes for another setting than the surface has.

  nodes:
    title: A relay, a repeater and a surface
    bs_power_dbm: [-10, 0, 10, 20]
    metrics: [spectral_efficiency]
    realizations: 300
    curves:
      - {scheme: wmmse, node: relay, relay_antennas: 4, relay_power_dbm: -10, label: Relay}
      - {scheme: wmmse, node: repeater, relay_antennas: 4, relay_power_dbm: -10, label: Repeater}
      - {scheme: wmmse, label: Surface}
      - {<<: *none, label: No node}
    figure:
      metric: spectral_efficiency
      caption: >-
        Each node at the same place, with WMMSE. The relay and the repeater have 4 antennas and
        −10 dBm of their own, the surface has 100 elements, and the relay takes two time slots.

claims:
  - &ordering
    id: bits
    statement: Every two further bits of a greedy codebook raise the sum rate
    experiment: bits
    kind: ordering
    metric: sum_rate
    for_each: users_radius
    order:
      - {codebook: greedy, index_bits: 6}
      - {codebook: greedy, index_bits: 4}
      - {codebook: greedy, index_bits: 2}
      - {codebook: greedy, index_bits: 0}
  - <<: *ordering
    id: fixed
    statement: One trained setting beats having no surface
    order: [{codebook: greedy, index_bits: 0}, {hop2_gain_db: -80}]
  - <<: *ordering
    id: free
    statement: Free phases beat six bits with any number of elements
    experiment: elements
    for_each: relay_antennas
    order: [{scheme: wmmse, hop2_gain_db: 0}, {codebook: greedy, index_bits: 6}]
  - <<: *ordering
    id: scattering
    statement: One trained setting beats having no surface at every Rician factor
    experiment: scattering
    for_each: hop2_rician_k
    order: [{codebook: greedy, index_bits: 0}, {hop2_gain_db: -80}]
  - id: errors
    statement: With a tenth of the bits wrong, switching still beats a fixed setting
    experiment: signalling
    kind: ordering
    metric: sum_rate
    order:
      - {side_info_error: 0.1, side_info_code: none, index_bits: 6}
      - {side_info_error: 0.1, index_bits: 0}
  - &nodes
    id: repeater
    statement: The repeater beats the surface at every power
    experiment: nodes
    kind: ordering
    metric: spectral_efficiency
    order: [Repeater, Surface]
  - <<: *nodes
    id: relay
    statement: The surface beats the relay at every power
    order: [Surface, Relay]

# A satellite's attitude control system, with three common causes. Rules and life laws are from section 4.2 and
# table 8 of Zheng, Yao and Chen, part II (see docs/validation.md).
satopt: 1
name: Attitude control with common causes
assumptions:
  - The Weibull scale of F is missing from the paper; 90,000 h is assumed.
  - As in the paper, the spare units age from time 0. Where two rules overlap, the better state wins.
mission_time: 20000 h
min_reliability: 0.5
nodes:
  H1: {cause: 0.13}
  H2: {cause: 0.21}
  H3: {cause: 0.16}

  star_sensor:
    count: 2
    nodes: {A: {count: 4, failure_rate: 1.36e-5}}
    rules: [working if at least 3 of A work, working if at least 2 of A work and H1 is absent, otherwise failed]
  leveler:
    count: 3
    nodes:
      B: &B {failure_rate: 1.03e-5}
      C: &C {distribution: weibull, shape: 6.02, scale: 9.51e4}
      spare_B: *B
      spare_C: *C
    states: &four [failed, poor, degraded, normal]
    rules:
      - normal if all of B, C, spare_B, spare_C work
      - degraded if exactly 1 of B, C is failed and all of spare_B, spare_C work
      - failed if all of B, C, spare_B, spare_C fail
      - otherwise poor
  sun_sensor:
    count: 4
    nodes:
      D: &D {distribution: weibull, shape: 5.03, scale: 8.49e4}
      E: &E {failure_rate: 1.11e-5}
      spare_D: *D
      spare_E: *E
    states: *four
    rules:
      - normal if all of D, E work
      - degraded if all of D, spare_E work or all of spare_D, E work
      - failed if all of D, spare_D fail or all of E, spare_E fail
      - otherwise poor
  frame:
    count: 3
    nodes:
      F: {count: 2, distribution: weibull, shape: 7.11, scale: 9.0e4}
      G: {count: 2, distribution: weibull, shape: 6.93, scale: 8.39e4}
    states: *four
    rules:
      - normal if all of F, G work
      - degraded if exactly 3 of F, G work
      - failed if all of F fail or all of G fail
      - otherwise poor
  trestle_2: &trestle
    count: 2
    nodes: &bars {H: {count: 2, distribution: weibull, shape: 6.17, scale: 8.62e4}}
    states: &three [failed, degraded, normal]
    rules: [normal if all of H work, failed if all of H fail, otherwise degraded]
  trestle_1:
    count: 3
    nodes: *bars
    states: *three
    rules:
      - normal if all of H work and all of H2, H3 are absent
      - degraded if all of H work and exactly 1 of H2, H3 is present
      - otherwise failed

  star_sensors: {parallel: star_sensor}
  levelers:
    of: leveler
    states: *four
    rules: &two_of_three
      - normal if at least 2 are normal
      - degraded if any is normal
      - failed if all fail
      - otherwise poor
  frames: {of: frame, states: *four, rules: *two_of_three}
  sun_sensors:
    of: sun_sensor
    states: *four
    rules: [normal if at least 3 are normal, degraded if any is normal, failed if all fail, otherwise poor]
  trestles_1:
    of: trestle_1
    states: *three
    rules: [normal if at least 2 are normal, failed if all fail, otherwise degraded]
  trestles_2:
    of: trestle_2
    states: *three
    rules: [normal if any is normal, failed if all fail, otherwise degraded]

  horizon:
    of: [star_sensors, levelers]
    states: *three
    rules: [normal if star_sensors works and levelers is normal, failed if any fails, otherwise degraded]
  sensors:
    of: [horizon, sun_sensors]
    states: *four
    rules: &both
      - normal if all are normal
      - degraded if any is normal and any is degraded
      - failed if any fails
      - otherwise poor
  structure:
    states: *four
    rules:
      - normal if frames is normal and any of trestles_1, trestles_2 is normal
      - degraded if frames is degraded and all of trestles_1, trestles_2 are normal
      - failed if at least 2 of frames, trestles_1, trestles_2 fail
      - otherwise poor
  system: {of: [sensors, structure], states: *four, working: [degraded, normal], rules: *both}

# Divert and attitude control thrusters, from pass/fail tests and an expert's table. See docs/validation.md.
# `--top block_diagram` gives the same items in plain series, which is far less optimistic.
satopt: 1
name: Divert thrusters
top: system
nodes:
  AB: {passes: 300, trials: 300}
  PV: {passes: 199, trials: 200}
  PR: {passes: 39, trials: 40}
  FC: {passes: 19, trials: 20}
  BDV: {passes: 79, trials: 80}
  LT: {passes: 20, trials: 20}
  MT: {passes: 40, trials: 40}
  ST: {passes: 20, trials: 20}
  system:
    weighted_sum:
      AB: {weight: 0.1, if_working: 0.92}
      PV: {weight: 0.1, if_working: 0.98}
      PR: {weight: 0.1, if_working: 0.98}
      FC: {weight: 0.05, if_working: 0.96}
      BDV: {weight: 0.05, if_working: 0.9}
      LT: {weight: 0.2, if_working: 0.96}
      MT: {weight: 0.2, if_working: 0.97}
      ST: {weight: 0.2, if_working: 0.95}
  block_diagram: {series: [AB, PV, PR, FC, BDV, LT, MT, ST]}

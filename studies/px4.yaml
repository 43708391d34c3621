# The PX4 autopilot: 16 components, five levels, four states.
# The catalog and budgets are from tables 7 and 8 of the UGF-BN paper (see docs/validation.md).
satopt: 1
name: PX4 autopilot
assumptions:
  - The hierarchy and its rules are assumed, since the paper's figure was not available.
  - The paper's structure code 3 is assumed to mean cold standby.
catalog: ../catalogs/px4.csv
mission_time: 4 y
budgets: {mass: 15 kg, power: 150 W, cost: 40 M$}
designs:
  published:
    {C1: 9, C2: 4, C3: 2, C4: 2, C5: 7, C6: 2, C7: 10, C8: 2,
     C9: 2, C10: 11, C11: 7, C12: 5, C13: 8, C14: 7, C15: 11, C16: 3}
nodes:
  inertial: {parallel: [C1, C2, C3]}
  position: {parallel: [C4, C5, C6]}
  estimator: {parallel: [C7, C8]}
  controller: {parallel: [C9, C10, C11]}
  mixer: {parallel: [C12, C13]}
  actuators: {at_least: 2, of: [C14, C15, C16]}

  sensing:
    of: [inertial, position]
    states: &three [failed, degraded, normal]
    rules: &graded [normal if all work, failed if all fail, otherwise degraded]
  control: {of: [estimator, controller], states: *three, rules: *graded}
  flight_stack: {min: [sensing, control]}
  output: {series: [mixer, actuators]}
  system:
    states: [failed, poor, degraded, normal]
    working: [normal]
    rules:
      - failed if flight_stack is failed
      - poor if output is failed
      - normal if flight_stack is normal
      - otherwise degraded

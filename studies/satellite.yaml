# A real satellite: 59 components, 103 parts. The catalog and the published design are tables 28-33 of
# Zheng, Yao, Xu and Chen, IEEE Access 7, 2019, doi 10.1109/ACCESS.2019.2957448.
satopt: 1
name: Satellite
catalog: ../catalogs/satellite.csv
subsystem_gate: parallel   # as in the paper: a subsystem works while any of its components does
min_reliability: 0.65
budgets: {mass: 3000 kg, power: 1800 W, cost: 55 M$}
objective: lifetime
designs:
  published: satellite_published_design.csv
scenarios:                 # the paper's three further instances; `satopt sweep` runs them
  more money: {cost: 100 M$}
  more money and power: {cost: 100 M$, power: 2300 W}
  more of everything: {cost: 100 M$, power: 2300 W, mass: 4000 kg}

# The satellite, with mass and power bearing on its lifetime as well as on its budgets.
satopt: 1
name: Satellite with life limits
assumptions:
  - The propellant use and the solar array's yearly loss are assumed; the paper gives no figures for them.
catalog: ../catalogs/satellite.csv
subsystem_gate: parallel
min_reliability: 0.65
budgets: {mass: 3000 kg, power: 1800 W, cost: 55 M$}
objective: lifetime
life_limits:
  propellant: {use_per_year: 90 kg}      # what the design leaves of the mass budget is propellant
  solar array: {loss_per_year: 2.5%}     # it starts at the power budget, and must cover the load to the end
designs:
  published: satellite_published_design.csv

# Made-up figures, chosen so that every command prints every key that it has.
satopt: 1
name: Small
assumptions: [The figures are made up.]
catalog: parts.csv
nodes:
  storm: {cause: 0.001}
  system: {series: [Power, Avionics, storm]}
mission_time: 2 y
min_reliability: 0.8
budgets: {mass: 7 kg, cost: 36}
designs:
  doubled: {Battery: {small: 2, large: 0}, Computer: {plain: 2, redundancy: active}}
life_limits:
  propellant: {use_per_year: 1 kg, capacity: 20 kg}
scenarios:
  lean: {cost: 15}
  rich: {cost: 30}

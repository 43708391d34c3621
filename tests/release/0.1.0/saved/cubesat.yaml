# A starter study to copy and change: a 3U CubeSat.
satopt: 1                           # the format version
name: CubeSat
assumptions:
  - All figures are illustrative. They describe no real product.

# One row a part. Each subsystem needs all of its components, and the system needs every subsystem.
catalog: cubesat.csv

mission_time: 3 y
min_reliability: 0.9                # the lifetime ends when reliability falls below this
budgets: {mass: 2.3 kg, power: 8 W, cost: 160 k$}

objective: reliability              # or lifetime, or a resource to minimise, such as cost

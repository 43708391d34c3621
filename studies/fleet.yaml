# The cheapest constellation of Earth-observation satellites that keeps twelve working.
satopt: 1
name: Fleet
assumptions:
  - All figures are made up. They describe no real product.
catalog: ../catalogs/fleet.csv      # the Earth-observation catalog, and a row for one launch
mission_time: 7 y
min_reliability: 0.95
objective: cost                     # of the whole fleet
# budgets: {satellite.mass: 300 kg} # would hold for each satellite

nodes:
  satellite:
    series: [Avionics, Power, Attitude, Command link, Downlink, Propulsion, Thermal, Payload]
  fleet:
    series: [satellite, Launch]
    copies: {min: 12, max: 20, baseline: 15}
    required: 12

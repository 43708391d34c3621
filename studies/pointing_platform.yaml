# Optimizing a system that holds a dynamic subsystem: two axes share one cold spare drive.
satopt: 1
name: Pointing platform
assumptions:
  - All figures are illustrative. They describe no real product.
catalog: ../catalogs/pointing_platform.csv
mission_time: 5 y
budgets: {mass: 14 kg, cost: 620 k$}
nodes:
  pitch: {cold_spare: [Pitch drive, Spare drive]}    # whichever axis fails first claims the spare
  yaw: {cold_spare: [Yaw drive, Spare drive]}
  supply_loss: {trigger: Drive supply, fails: [Pitch drive, Spare drive]}
  system: {series: [pitch, yaw, Controller, Star tracker]}

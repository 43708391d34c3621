# A solar array drive assembly as a dynamic fault tree. Rates are from table 4 of the paper in Eksploatacja i
# Niezawodnosc 15(2), 2013 (see docs/validation.md). Add `--intervals 4` for the paper's discrete-time figures.
satopt: 1
name: Solar array drive
assumptions:
  - The tree, and the rate of Y14, are inferred from the paper's tables 4, 6 and 7.
  - Each cold spare fails at the summed rate of its primary's events.
catalog: ../catalogs/solar_array_drive.csv
mission_time: 50000 h
nodes:
  sun_sensor:
    cold_spare: [primary, spare]
    nodes: {primary: {fails_if_any: [X1, X2, X3]}, spare: {failure_rate: 1.22 FPMH}}
  computer:
    cold_spare: [primary, spare]
    nodes: {primary: {fails_if_any: [X4, X5]}, spare: {failure_rate: 0.75 FPMH}}
  windings:
    cold_spare: [primary, spare]
    nodes: {primary: {fails_if_any: [X6, X7]}, spare: {failure_rate: 0.35 FPMH}}
  electrical:
    cold_spare: [primary, spare]
    nodes: {primary: {fails_if_any: [X13, X14]}, spare: {failure_rate: 0.625 FPMH}}
  position_sensor:
    cold_spare: [primary, spare]
    nodes: {primary: {fails_if_any: [X18, X19, X20]}, spare: {failure_rate: 1.5 FPMH}}
  brushes: {hot_spare: [K1, K2]}
  system:
    fails_if_any:
      [sun_sensor, computer, windings, electrical, position_sensor, brushes,
       X8, X9, X10, X11, X12, X15, X16, X17, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y13, Y14]

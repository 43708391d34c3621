# A downlink of whole strings, or of cross-strapped units behind a switch.
satopt: 1
name: Cross-strapping
assumptions:
  - All figures are made up. They describe no real product.
catalog: ../catalogs/cross_strapping.csv
mission_time: 7 y
budgets: {mass: 10 kg}

nodes:
  strings:                          # its own rows have max 1, so that a string is one of each
    series: [String modulator, String amplifier, String filter]
    copies: {min: 1, max: 3, baseline: 2}
  crossed:                          # any modulator drives any amplifier, while the switch works
    series: [Modulator, Amplifier, Filter, Switch]
  downlink: {one_of: [strings, crossed], baseline: strings}
  system: {series: [downlink, Antenna]}

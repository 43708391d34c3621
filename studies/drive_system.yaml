# The drive system of an unmanned aircraft: 68 components, five levels, four states.
# Rates and the kind of each group are from table 5 of the UGF-BN paper (see docs/validation.md).
satopt: 1
name: Drive system
assumptions:
  - The hierarchy, its rules and the mission time are assumed, since the paper's figures were not available.
  - The paper's exclusive OR is assumed to act on failures, as in a fault tree.
catalog: ../catalogs/drive_system.csv
mission_time: 1000 h
nodes:
  shaft: {parallel: [C16, C17, C18, C19]}
  synchronizer:
    of: [C20, C21, C22, C23, C24, C25, C26, C27, C28, C29]
    rules: &exclusive [failed if exactly 1 input is failed, otherwise working]
  gear: {series: [C30, C31, C32, C33]}
  main_propeller: {parallel: [C34, C35, C36, C37, C38, C39, C40, C41, C42, C43, C44]}
  main_motor: {series: [C45, C46, C47, C48]}
  left_propeller: {parallel: [C49, C50]}
  left_motor: {series: [C51, C52, C53, C54]}
  left_battery: {parallel: [C55, C56, C57, C58, C59, C60, C61, C62, C63]}
  right_propeller: {of: [C64, C65, C66, C67, C68, C69, C70, C71], rules: *exclusive}
  right_motor: {series: [C72, C73, C74, C75]}
  right_battery: {parallel: [C76, C77, C78, C79, C80, C81, C82, C83]}

  left_unit: {series: [left_propeller, left_motor, left_battery]}
  right_unit: {series: [right_propeller, right_motor, right_battery]}
  auxiliary:
    of: [left_unit, right_unit]
    states: [failed, degraded, normal]
    rules: [normal if all work, failed if all fail, otherwise degraded]
  system:
    states: [failed, poor, degraded, normal]
    working: [normal]
    rules:
      - poor if any of shaft, synchronizer, gear, main_propeller, main_motor is failed and auxiliary is normal
      - failed if any of shaft, synchronizer, gear, main_propeller, main_motor is failed
      - normal if auxiliary is normal
      - otherwise degraded

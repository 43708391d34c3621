# An antenna's pitch axis, whose shaft and reducer share a cause of failure. From section 4.1 of Zheng, Yao and
# Chen, part II (see docs/validation.md).
satopt: 1
name: Pitch axis
assumptions:
  - Each motor's chance of failure, 0.031, is inferred from the paper's table 6.
nodes:
  cause: {cause: 0.108}
  shaft:
    table:
      - {if: {cause: absent}, then: {failed: 0.019, working: 0.981}}
      - {if: {cause: present}, then: {failed: 0.187, working: 0.813}}
  reducer:
    table:
      - {if: {cause: absent}, then: {failed: 0.013, working: 0.987}}
      - {if: {cause: present}, then: {failed: 0.143, working: 0.857}}
  motor: {count: 2, failure_probability: 0.031}
  system:
    states: [failed, degraded, normal]
    rules:
      - failed if all of motor fail or any of shaft, reducer fails
      - normal if all of motor work
      - otherwise degraded

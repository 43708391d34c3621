<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <label>satopt format 1</label>
  <define-fault-tree name="tree">
    <define-gate name="system">
      <or>
        <gate name="Power" />
        <gate name="Avionics" />
        <basic-event name="storm" />
      </or>
    </define-gate>
    <define-gate name="Avionics">
      <gate name="Computer" />
    </define-gate>
    <define-gate name="Computer">
      <and>
        <basic-event name="Computer_7" />
        <basic-event name="Computer_8" />
      </and>
    </define-gate>
    <define-gate name="Power">
      <gate name="Battery" />
    </define-gate>
    <define-gate name="Battery">
      <and>
        <basic-event name="Battery_4" />
        <basic-event name="Battery_5" />
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="storm">
      <float value="0.001" />
    </define-basic-event>
    <define-basic-event name="Computer_8">
      <label>Computer #8</label>
      <exponential>
        <float value="5e-06" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="Computer_7">
      <label>Computer #7</label>
      <exponential>
        <float value="5e-06" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="Battery_5">
      <label>Battery #5</label>
      <exponential>
        <float value="3e-06" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="Battery_4">
      <label>Battery #4</label>
      <exponential>
        <float value="3e-06" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>

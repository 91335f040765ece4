<?xml version="1.0" encoding="utf-8"?>
<task>
  <parameters>
    <frequency discretization="exponential">
      <min>0.1</min>
      <max>30</max>
      <count>6</count>
    </frequency>
    <cutoff discretization="exponential">
      <max>10</max>
      <min>0.5</min>
      <step>0.7</step>
    </cutoff>
    <lattice name="ladder" range="2" />
    <model name="ladder-dm" symmetry="TRI">
      <leg>1.0</leg>
      <rung>1/2</rung>
      <d>0.25</d>
    </model>
  </parameters>
  <measurements>
    <measurement name="correlation" />
  </measurements>
</task>

<!-- Two lattices and their models, in SpinParser's format. -->
<unitcell name="ladder">
  <primitive x="1" y="0" z="0" />
  <primitive x="0" y="10" z="0" />
  <primitive x="0" y="0" z="10" />
  <site x="0" y="-1/2" z="0" />
  <site x="0" y="sqrt(9)/2/3" z="0" />
  <bond from="0" to="0" da0="1" da1="0" da2="0" />
  <bond from="1" to="1" da0="1" da1="0" da2="0" />
  <bond from="0" to="1" da0="0" da1="0" da2="0" />
</unitcell>

<model name="ladder-dm">
  <interaction parameter="leg" from="0,0,0,0" to="1,0,0,0" type="heisenberg" />
  <interaction parameter="leg" from="0,0,0,1" to="1,0,0,1" type="heisenberg" />
  <interaction parameter="rung" from="0,0,0,0" to="0,0,0,1" type="heisenberg" />
  <interaction parameter="d" from="0,0,0,0" to="0,0,0,1" type="xy" />
  <interaction parameter="d" from="0 0 0 0" to="0 0 0 1" type="-yx" />
</model>

<unitcell name="comb">
  <primitive x="1" y="0" z="0" />
  <primitive x="0" y="10" z="0" />
  <primitive x="0" y="0" z="10" />
  <site x="0" y="0" z="0" />
  <site x="0" y="1" z="0" />
  <bond from="0" to="0" da0="1" da1="0" da2="0" />
  <bond from="0" to="1" da0="0" da1="0" da2="0" />
</unitcell>

<model name="comb-xxz">
  <interaction parameter="leg" from="0,0,0,0" to="1,0,0,0" type="heisenberg" />
  <interaction parameter="rung" from="0,0,0,0" to="0,0,0,1" type="xxyy" />
  <interaction parameter="d" from="0,0,0,0" to="0,0,0,1" type="zz" />
</model>

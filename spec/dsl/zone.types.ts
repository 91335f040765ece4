// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { type Complex, Zone, complex, lattice, read } from '../../src';

const zone = Zone.of(lattice.square().hop({ shell: 1 }, -1));
void zone
  .dos({ energies: new Float64Array(3), eta: 0.1 })
  .mesh([8, 8])
  .run()
  .then(({ dos }) => dos.get(0));
void zone
  .integrate(([x, y], H) => complex(x + y, H.re.get(0, 0)))
  .run()
  .then(({ value }): Complex => value);

// @ts-expect-error The lattice has two dimensions.
zone.at([0, 0, 0]);
// @ts-expect-error So has its mesh.
zone.density().mesh([8, 8, 8]);
// @ts-expect-error A spectrum needs its energies.
zone.dos({ eta: 0.1 });
// @ts-expect-error A zone alone is no calculation.
void zone.run();
// @ts-expect-error There is no such rule.
zone.density().rule('tetrahedra');
// @ts-expect-error A _tb file has its own positions.
void read.wannier90({ tb: 'a_tb.dat', r: 'a_r.dat' });

/** The gauge jobs time single kernels, as openQCD's own timing programs do, so they reach below the public interface. */
import { createRequire } from 'node:module';
import type { Backend } from 'renorm';

export const inner = createRequire(require.resolve('renorm'));

/** A periodic L⁴ with the links exp(X), for seeded Gaussian X. */
export async function roughField(L: number, backend: Backend) {
  const { openDevice, place } = inner('./backends/backend');
  const { Geometry } = inner('./ir/gauge/geometry');
  const { coldLinks } = inner('./ir/gauge/links');
  const { Hmc } = inner('./solvers/gauge/hmc');
  const { Lattice, randomKey } = inner('./solvers/gauge/lattice');
  const lattice = new Lattice(openDevice(place(backend, 0)), new Geometry([L, L, L, L]));
  const [cold, links] = [lattice.field('stage 1'), lattice.field('links')];
  lattice.upload(coldLinks(lattice.geometry), cold);
  const hmc = new Hmc(lattice, { beta: 6, c0: 1, cG: 1, steps: 1, eps: 1 });
  const key = randomKey(1, 0);
  await hmc.drawMomenta(key);
  await hmc.loops.update({ links: cold, moved: links, algebra: hmc.momenta, keep: 1, gain: 0, step: 0.4 });
  return { lattice, links, key };
}

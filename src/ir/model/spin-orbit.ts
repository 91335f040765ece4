/** On-site spin-orbit coupling. */
import { chain } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { type Fault, fault } from '../../errors';
import { type Complex, add, complex, mul, scale, toComplex } from '../../math/complex';
import { type Harmonic, harmonicOverlap } from '../../math/harmonics';
import { range, sum } from '../../math/lists';
import { spinAlong } from '../../math/spin';
import * as v from '../../math/vec3';
import { type Checked, show, unlessFaults } from '../codec';
import { type OneParticle, type TermOf, spinsOf } from './expand-hoppings';
import { select } from './selection';

function rotationAbout(axis: number, angle: number): v.Mat3 {
  const n = v.IDENTITY[axis];
  const turned = (x: v.Vec3): v.Vec3 =>
    x === n ? x : v.plus(v.times(x, Math.cos(angle)), v.times(v.cross(n, x), Math.sin(angle)));
  return v.transpose(v.mat3((i) => turned(v.IDENTITY[i])));
}

/** ⟨to| L |from⟩ = i d/dθ of the rotation. Up to f, that is a trigonometric polynomial which seven angles fix. */
function angularMomentum(to: Harmonic, axis: number, from: Harmonic): Complex {
  const slope = sum(
    [1, 2, 3, 4, 5, 6].map(
      (j) =>
        (harmonicOverlap(to, rotationAbout(axis, (2 * Math.PI * j) / 7), from) * (-1) ** (j + 1)) /
        (2 * Math.sin((Math.PI * j) / 7)),
    ),
  );
  return complex(0, Math.abs(slope) < 1e-12 ? 0 : slope);
}

export function addSpinOrbit(target: OneParticle, { coupling, on }: TermOf<'spinOrbit'>): Checked<void> {
  const { geometry, hoppings } = target;
  const spins = spinsOf(target);
  const spin = v.IDENTITY.map((axis) => spinAlong(spins, axis));
  return pipe(
    select(geometry, on),
    chain(({ orbitals }) => {
      const states = range(spins).flatMap((s) =>
        orbitals.map((o) => ({ ...geometry.orbitals[o], s, state: s * geometry.orbitals.length + o })),
      );
      const faults: Fault[] = [];
      const undeclared = states.find(({ character }) => !character);
      if (spins === 1)
        faults.push(fault('invalid-input', 'the term acts on spin, but the model is spinless.'));
      else if (typeof coupling === 'number' && undeclared)
        faults.push(
          fault(
            'invalid-input',
            `the orbital ${show(undeclared.label)} has no declared shape. Name the orbitals as harmonics, such as 'dxy', or give a matrix.`,
          ),
        );
      else if (
        typeof coupling !== 'number' &&
        [coupling, ...coupling].some(({ length }) => length !== states.length)
      )
        faults.push(
          fault(
            'wrong-dimension',
            `the matrix must be ${states.length} x ${states.length}, with spin as the slow index.`,
          ),
        );
      const entry = (i: number, j: number): Complex => {
        if (typeof coupling !== 'number') return toComplex(coupling[i][j]);
        const [to, from] = [states[i], states[j]];
        const products = spin.map((S, axis) =>
          mul(
            angularMomentum(to.character as Harmonic, axis, from.character as Harmonic),
            S.get(to.s, from.s),
          ),
        );
        return scale(products.reduce(add), to.site === from.site ? coupling : 0);
      };
      return unlessFaults(faults, () =>
        states.forEach((to, i) =>
          states.forEach((from, j) => hoppings.add(v.ORIGIN, from.state, to.state, entry(i, j))),
        ),
      );
    }),
  );
}

/** From the instability of a flow to a mean-field calculation. */
import { RenormError } from '../../errors';
import type { MeanFieldIR, Separable, Start } from '../../ir/meanfield/description';
import { Mesh } from '../../ir/mesh';
import { termOfHoppings } from '../../ir/model/flatten';
import { isWhole } from '../../ir/model/folding';
import type { Hoppings } from '../../ir/model/hoppings';
import type { ModelIR } from '../../ir/model/model';
import { type Complex, I, ONE, add, conjIf, mul } from '../../math/complex';
import { eigenvalues } from '../../math/eigen';
import { range, sum } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { spinAlong } from '../../math/spin';
import { IDENTITY, pad, times } from '../../math/vec3';
import type { Divergence } from '../frg/types';
import { type Operator, significant, startOf } from './operators';

/** Cold enough for the ground state, and warm enough to smooth what is left of the Fermi surface. */
const TEMPERATURE_PER_SCALE = 0.05;
const AMPLITUDE_PER_SCALE = 2;

const PAULI = IDENTITY.map((axis) => spinAlong(2, axis).scaled(Math.SQRT2));
const unitEntry = (at: number): Matrix =>
  new Matrix(
    2,
    2,
    Float64Array.from(range(4), (i) => Number(i === at)),
  );

/** For a flow that sums spin analytically: orthonormal matrices [to, from] that span the order, the one to start with first. */
const SPIN_MATRICES = {
  superconducting: [2, 1, 0, 3].map(unitEntry),
  magnetic: [PAULI[2], PAULI[0], PAULI[1]],
  charge: [Matrix.identity(2).scaled(Math.SQRT1_2)],
};

/** The occupied fraction of all states at T = 0. */
function fillingAt(hoppings: Hoppings, mu: number, size: readonly number[]): number {
  const [mesh, tie] = [new Mesh(pad(size, 1)), 1e-10 * hoppings.largest];
  const share = (level: number): number => (Math.abs(level - mu) < tie ? 0.5 : Number(level < mu));
  const counts = range(mesh.count).map((point) =>
    sum([...eigenvalues(hoppings.bloch(mesh.momentum(point)))].map(share)),
  );
  return sum(counts) / (mesh.count * hoppings.states);
}

export function handOver(divergence: Divergence, interaction: 'effective' | 'bare'): MeanFieldIR {
  const { flow, instability, bonds, vectors, bubble, hoppings, mu } = divergence;
  const { order, scale, eigenvalue, irrep } = instability;
  const model = flow.model as ModelIR;
  if (
    flow.green ??
    flow.constraint ??
    (interaction === 'bare' ? (flow.hamiltonian ?? flow.interactions ?? flow.bareVertex) : undefined)
  )
    throw new RenormError(
      'invalid-input',
      `The ${interaction} mean field cannot follow this flow: it is constrained, or a function gave a part that it needs. Write that part as terms of the model.`,
    );
  const pairing = order === 'superconducting';
  // The flow's order parameter is Σ φ exp(−2πi q·R) c(to) c(from), or c†(to) c(from). Pair fields are its conjugate.
  const q = instability.q.map((x) => (pairing ? x : 0 - x));
  const isOwnNegative = isWhole(times(pad(q), 2));
  const isExplicit = bonds[0].spins !== undefined;
  const operatorOf = (amplitudeOf: (bond: number) => Complex, spin?: Matrix): Operator =>
    significant(
      bonds.flatMap(({ from, to, cell, spins }, m) =>
        (spins ? [spins] : range(4).map((both) => [both >> 1, both % 2] as const)).map(([s, t]) => ({
          ...{ from, to, cell, spins: [s, t] as const },
          value: mul(conjIf(pairing, amplitudeOf(m)), spin?.get(t, s) ?? ONE),
        })),
      ),
    );
  const spinMatrices = isExplicit ? [undefined] : SPIN_MATRICES[order];
  const mixture = (weight: Complex) => (m: number) => add(vectors.get(m, 0), mul(weight, vectors.get(m, 1)));
  const first = (m: number): Complex => vectors.get(m, 0);
  const candidates: Record<string, Operator> = {
    '': operatorOf(first, spinMatrices[0]),
    ...(vectors.columns > 1 && {
      ', mixed': operatorOf(mixture(ONE), spinMatrices[0]),
      ', chiral': operatorOf(mixture(I), spinMatrices[0]),
    }),
    ...(order === 'magnetic' &&
      !isExplicit &&
      !isOwnNegative && { ', spiral': operatorOf(first, unitEntry(1)) }),
  };
  const starts = Object.entries(candidates).map(([suffix, operator]): Start => {
    const name = [order, ...(irrep ? [irrep] : [])].join(' ') + suffix;
    return { ...startOf(name, pairing, operator, q, AMPLITUDE_PER_SCALE * scale), mu };
  });
  const size = divergence.fineMesh;
  const common = {
    kind: 'meanfield',
    mesh: { size },
    temperature: TEMPERATURE_PER_SCALE * scale,
    starts,
  } as const;
  if (interaction === 'bare') {
    // The flow has no Hartree shift, so it is the filling that carries over.
    const value =
      model.occupation.kind === 'filling' ? model.occupation.value : fillingAt(hoppings, mu, size);
    return { ...common, model: { ...model, occupation: { kind: 'filling', value } } };
  }
  // The ladder K = V / (1 + V χ₀) over the modes above the last scale gives back the flow's eigenvalue.
  const irreducible = eigenvalue / (1 - eigenvalue * bubble);
  const separable: Separable = {
    ...{ pairing, q, coupling: pairing || isOwnNegative ? irreducible / 2 : irreducible },
    operators: range(vectors.columns).flatMap((column) =>
      spinMatrices.map((spin) => operatorOf((m) => vectors.get(m, column), spin)),
    ),
  };
  const free: ModelIR = {
    lattice: model.lattice,
    terms: [termOfHoppings(hoppings, model.lattice.periodic)],
    occupation: model.occupation,
    positions: model.positions,
    nambu: model.nambu,
    spins: isExplicit ? hoppings.states / model.lattice.orbitals.length : undefined,
  };
  return { ...common, model: free, separable };
}

/** Guesses for the unitary U with which a spatial operation acts on the orbitals. The caller verifies each. */
import { type Complex, ONE, abs, complex, conj, conjIf, mul, phaseOf, scale, sub } from '../../math/complex';
import { eigensystem, unitaryFactor } from '../../math/eigen';
import { harmonicOverlap } from '../../math/harmonics';
import { maxAbs, offsetsOf, range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { type Vec3, keyOf, minus } from '../../math/vec3';
import type { Hamiltonian } from '../model/hamiltonian';
import { Hoppings } from '../model/hoppings';
import { type HoppingBlock, blockNorm, hoppingBlocks } from './invariance';
import { type Image, type Images, imagesOfMatrix } from './operation';
import { type SpatialOperation, imageCell } from './spatial';
import { axisOf, spinTurn } from '../../math/spin';

interface Hop {
  readonly cell: Vec3;
  readonly t: Complex;
}

/** Bounds on the searches. A missed operation costs only time. */
const MOST_ASSIGNMENTS = 20_000;
const MOST_UNKNOWNS = 300;
const HOPS_COMPARED = 8;

export class OrbitalActions {
  readonly blocks: readonly HoppingBlock[];
  /** The largest hops from a to b, at a · states + b. */
  private readonly strongest: Hop[][];
  private readonly isReal: boolean;

  /** `tolerance` is the change of a hopping amplitude that counts as none. */
  constructor(
    private readonly model: Hamiltonian,
    private readonly tolerance: number,
  ) {
    const { geometry, hoppings, vertices } = model;
    this.blocks = hoppingBlocks(geometry, hoppings);
    this.isReal = hoppings.isReal && vertices.every(({ value }) => value.im === 0);
    this.strongest = range(hoppings.states ** 2).map(() => []);
    hoppings.forEach((cell, a, b, t) => {
      const hops = this.strongest[a * hoppings.states + b];
      if (abs(t) <= (hops.length < HOPS_COMPARED ? 10 * tolerance : abs(hops[HOPS_COMPARED - 1].t))) return;
      hops.push({ cell, t });
      hops.sort((x, y) => abs(y.t) - abs(x.t)).splice(HOPS_COMPARED);
    });
  }

  /** From the most to the least natural. */
  *guesses(spatial: SpatialOperation, antiunitary: boolean): Generator<Images> {
    const { geometry, hoppings } = this.model;
    const sizeIsKept = ({ cell, s, t, norm }: HoppingBlock): boolean =>
      Math.abs(
        blockNorm(geometry, hoppings, imageCell(spatial, s, t, cell), spatial.sites[s], spatial.sites[t]) -
          norm,
      ) <=
      hoppings.states * this.tolerance;
    if (!this.blocks.slice(0, 200).every(sizeIsKept)) return;
    yield* this.declared(spatial, antiunitary);
    yield* this.permutations(spatial, antiunitary);
    if (geometry.sites.some(({ orbitals }) => orbitals.length > 1))
      yield* this.intertwiner(spatial, antiunitary);
  }

  /** Orbitals turn like their declared harmonics, if these span a space that the rotation keeps; spin turns along, or stays. */
  private *declared({ sites, cartesian }: SpatialOperation, antiunitary: boolean): Generator<Images> {
    const { geometry } = this.model;
    const { spins, orbitals } = geometry;
    if (spins === 1 && !orbitals.some(({ character }) => character)) return;
    const count = orbitals.length / spins;
    const orbital = new Matrix(count);
    orbitals.slice(0, count).forEach(({ site, name, character: from }, a) => {
      const targets = geometry.sites[sites[site]].orbitals.filter((c) => c < count);
      for (const c of targets) {
        const to = orbitals[c].character;
        const stays = !from && !to && (targets.length === 1 || orbitals[c].name === name);
        orbital.addTo(c, a, complex(from && to ? harmonicOverlap(to, cartesian, from) : Number(stays)));
      }
    });
    if (!(orbital.adjoint().times(orbital).plus(Matrix.identity(count), -1).norm() < 1e-11)) return;
    const reversal = spinTurn(spins, [0, antiunitary ? Math.PI : 0, 0]);
    for (const spin of [spinTurn(spins, axisOf(cartesian)).times(reversal), Matrix.identity(spins)].slice(
      0,
      spins,
    ))
      yield imagesOfMatrix(
        Matrix.of(orbitals.length, orbitals.length, (c, a) =>
          mul(spin.get(Math.floor(c / count), Math.floor(a / count)), orbital.get(c % count, a % count)),
        ),
      );
  }

  /** Each orbital goes to one other, by backtracking. A hop to an orbital that is placed fixes the phase; else it is ±1. */
  private *permutations(spatial: SpatialOperation, antiunitary: boolean): Generator<Images> {
    const { geometry, hoppings } = this.model;
    const order = hoppings.blocks().flat();
    const placed: Image[] = [];
    let budget = MOST_ASSIGNMENTS;
    const siteOf = (a: number): number => geometry.orbitals[a].site;
    /** The hops from the first orbitals of the order to b, each with what it has to equal if b goes to d. */
    const demands = (count: number, b: number, d: number): { i: number; have: Complex; want: Complex }[] =>
      order.slice(0, count).flatMap((a, i) =>
        this.strongest[a * hoppings.states + b].map(({ cell, t }) => ({
          i,
          have: conjIf(antiunitary, t),
          want: hoppings.get(imageCell(spatial, siteOf(a), siteOf(b), cell), placed[i]?.state ?? d, d),
        })),
      );
    const { tolerance } = this;
    function* extend(): Generator<Images> {
      const depth = placed.length;
      if (depth === order.length) {
        yield range(depth).map((a) => [placed[order.indexOf(a)]]);
        return;
      }
      const b = order[depth];
      for (const state of geometry.sites[spatial.sites[siteOf(b)]].orbitals) {
        if (budget-- <= 0 || placed.some((image) => image.state === state)) continue;
        const all = demands(depth + 1, b, state);
        const lead = all.filter(({ i }) => i < depth).sort((x, y) => abs(y.have) - abs(x.have))[0];
        if (lead && abs(lead.want) === 0) continue;
        const phases = lead
          ? [mul(placed[lead.i].value, phaseOf(mul(lead.want, conj(lead.have))))]
          : [ONE, complex(-1)].slice(0, depth + 1);
        for (const value of phases) {
          placed.push({ state, value });
          const holds = ({ i, have, want }: (typeof all)[number]): boolean =>
            abs(sub(mul(mul(conj(placed[i].value), value), have), want)) <= 2 * tolerance;
          if (all.every(holds)) yield* extend();
          placed.pop();
        }
      }
    }
    yield* extend();
  }

  /** The Hartree and Fock contractions of the vertices. They transform like hoppings, and so constrain U linearly. */
  private contractions(): Hoppings[] {
    const { hoppings, vertices } = this.model;
    const weight = (hoppings.largest || 1) / maxAbs(vertices.map(({ value }) => abs(value)));
    return [2, 3].map((open) => {
      const contraction = new Hoppings(hoppings.states);
      for (const { states, cells, value } of vertices)
        if (states[1] === states[5 - open] && keyOf(cells[1]) === keyOf(cells[5 - open]))
          contraction.add(minus(cells[open], cells[0]), states[0], states[open], scale(value, weight));
      return contraction;
    });
  }

  /** Uᵀ T(R′) = T(R) Uᵀ is linear in U: a generic solution, made unitary, is a solution too. */
  private *intertwiner(spatial: SpatialOperation, antiunitary: boolean): Generator<Images> {
    const { geometry, hoppings } = this.model;
    const { sites } = geometry;
    const starts = offsetsOf(sites.map(({ orbitals }) => orbitals.length ** 2));
    const count = starts[sites.length];
    if (count > MOST_UNKNOWNS) return;
    /** U[image orbital i, orbital j] of site s. */
    const unknown = (s: number, i: number, j: number): number => starts[s] + i * sites[s].orbitals.length + j;
    const gram = new Matrix(count);
    let equations = 0;
    for (const terms of [hoppings, ...this.contractions()])
      for (const { cell, s, t } of (terms === hoppings ? this.blocks : hoppingBlocks(geometry, terms)).slice(
        0,
        2000,
      )) {
        const there = imageCell(spatial, s, t, cell);
        sites[s].orbitals.forEach((a, j) =>
          sites[spatial.sites[t]].orbitals.forEach((d, i) => {
            const row = [
              ...sites[spatial.sites[s]].orbitals.map(
                (c, k) => [unknown(s, k, j), terms.get(there, c, d)] as const,
              ),
              ...sites[t].orbitals.map(
                (b, k) => [unknown(t, i, k), scale(conjIf(antiunitary, terms.get(cell, a, b)), -1)] as const,
              ),
            ];
            for (const [p, x] of row) for (const [q, y] of row) gram.addTo(p, q, mul(conj(x), y));
            equations++;
          }),
        );
      }
    const { values, vectors } = eigensystem(gram);
    const nullity = values.filter(
      (x) => x <= 1e-13 * values[count - 1] + equations * this.tolerance ** 2,
    ).length;
    if (nullity === 0) return;
    const space = vectors.select(range(count), range(nullity));
    // Projecting a real vector keeps the solution real when the equations are.
    const generic = Matrix.of(count, 1, (i) =>
      complex(Math.sin(1 + i * i), this.isReal ? 0 : Math.cos(2 * i * i)),
    );
    const solution = space.times(space.adjoint().times(generic));
    const u = new Matrix(hoppings.states);
    for (const [s, { orbitals }] of sites.entries()) {
      const block = unitaryFactor(
        Matrix.of(orbitals.length, orbitals.length, (i, j) => solution.get(unknown(s, i, j), 0)),
      );
      if (!block) return;
      sites[spatial.sites[s]].orbitals.forEach((c, i) =>
        orbitals.forEach((a, j) => u.addTo(c, a, block.get(i, j))),
      );
    }
    yield imagesOfMatrix(u);
  }
}

/** The kinematics of a decay and the known factors of its form factors, f = Σ aₖ zᵏ / (B φ), at t = q². */
import { type Fault, fault } from '../../errors';
import { product } from '../../math/lists';
import { type Checked, unlessFaults } from '../codec';
import { type DecayIR, FORM_FACTORS, type FormFactorName, SYMBOLS } from './fit';

export function conformal(t: number, threshold: number, t0: number): number {
  const [s, s0] = [Math.sqrt(threshold - t), Math.sqrt(threshold - t0)];
  return (s - s0) / (s + s0);
}

export const isOnPole = (t: number, mass: number): boolean => Math.abs(t - mass ** 2) <= 1e-9 * mass ** 2;

export interface Current {
  readonly poles: readonly number[];
  readonly susceptibility: number;
  /** [η, c, a, b]; η = 0 means φ = 1. */
  readonly outer: readonly number[];
}

export class Kinematics {
  readonly tp: number;
  readonly tm: number;
  /** t*, where the cut starts. */
  readonly threshold: number;
  readonly t0: number;

  constructor(readonly ir: DecayIR) {
    const { parent, daughter, t0 = 'optimal' } = ir;
    [this.tp, this.tm] = [(parent + daughter) ** 2, (parent - daughter) ** 2];
    const threshold = (this.threshold = ir.threshold ?? this.tp);
    const optimal = threshold - Math.sqrt(threshold * (threshold - this.tm));
    this.t0 = t0 === 'optimal' ? optimal : t0 === 'tm' ? this.tm : t0;
  }

  /** The dispersive integral starts at tp, so it covers only |arg z| ≤ α. */
  get alpha(): number {
    return (
      Math.PI - 2 * Math.atan(Math.sqrt(Math.max(this.tp - this.threshold, 0) / (this.threshold - this.t0)))
    );
  }

  z(t: number): number {
    return conformal(t, this.threshold, this.t0);
  }

  current(name: FormFactorName): Current {
    const standard = name === 'plus' ? 'vector' : 'scalar';
    const { poles = [], susceptibility = NaN, outer = standard, isospin = 1 } = this.ir[name] ?? {};
    const named = {
      vector: [isospin, 48 * Math.PI, 3, 2],
      scalar: [isospin, (16 * Math.PI) / (this.tp * this.tm), 1, 1],
      none: [0, 1, 0, 0],
    };
    return { poles, susceptibility, outer: typeof outer === 'string' ? named[outer] : outer };
  }

  blaschke(name: FormFactorName, t: number): number {
    return product(this.current(name).poles.map((mass) => conformal(t, this.threshold, mass ** 2)));
  }

  outer(name: FormFactorName, t: number): number {
    const { outer, susceptibility } = this.current(name);
    const [eta, c, a, b] = outer;
    if (eta === 0) return 1;
    const [s, s0, sm, origin] = [t, this.t0, this.tm, 0].map((at) => Math.sqrt(this.threshold - at));
    const phaseSpace = ((this.tp - t) ** (a / 4) * (s + sm) ** (a / 2)) / (s + origin) ** (b + 3);
    return Math.sqrt((eta * s) / (c * susceptibility * s0)) * (s + s0) * phaseSpace;
  }

  /** B φ */
  denominator(name: FormFactorName, t: number): number {
    return this.blaschke(name, t) * this.outer(name, t);
  }

  /** Why a form factor has no value at t, if it has none. */
  obstacle(name: FormFactorName, t: number): string | undefined {
    if (t >= this.threshold) return `is not below the threshold ${this.threshold}`;
    const pole = this.current(name).poles.find((mass) => isOnPole(t, mass));
    return pole === undefined ? undefined : `lies on the pole of ${SYMBOLS[name]} at the mass ${pole}`;
  }
}

function currentFaults(decay: Kinematics, name: FormFactorName): string[] {
  const given = decay.ir[name];
  if (!given) return [];
  const { poles, susceptibility, outer } = decay.current(name);
  const problems = poles.flatMap((mass, i) =>
    mass ** 2 < decay.threshold
      ? []
      : `${name}.poles[${i}] is ${mass}, whose square is not below the threshold ${decay.threshold}. ` +
        'Poles are masses in GeV, not their squares; leave out those above the threshold.',
  );
  if (outer[0] !== 0 && Number.isNaN(susceptibility))
    problems.push(
      `${name}.susceptibility is missing. Give it, or switch the outer function off with outer: 'none'.`,
    );
  if (given.isospin !== undefined && typeof given.outer === 'object')
    problems.push(
      `${name} has both isospin and the eta of [eta, c, a, b], which is the same factor. Drop one.`,
    );
  return problems;
}

function kinematicFault({ ir, tp, tm, threshold, t0 }: Kinematics): string | undefined {
  if (ir.parent <= ir.daughter)
    return `the parent's mass ${ir.parent} is not above the daughter's ${ir.daughter}. Swap them.`;
  if (threshold > tp * (1 + 1e-12))
    return `threshold is ${threshold}, above (parent + daughter)² = ${tp}. Lower it, or leave it out to take that value.`;
  if (threshold <= tm)
    return `threshold is ${threshold}, not above (parent − daughter)² = ${tm}. Give it as a squared mass, in GeV².`;
  return t0 < threshold
    ? undefined
    : `t0 is ${t0}, not below the threshold ${threshold}. Lower it, or take 'optimal'.`;
}

export function checkDecay(ir: DecayIR): Checked<Kinematics> {
  const decay = new Kinematics(ir);
  const problems = [kinematicFault(decay) ?? [], ...FORM_FACTORS.map((name) => currentFaults(decay, name))];
  const faults: Fault[] = problems.flat().map((problem) => fault('bad-decay', `In the decay, ${problem}`));
  return unlessFaults(faults, () => decay);
}

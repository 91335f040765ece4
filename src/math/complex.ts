export interface Complex {
  readonly re: number;
  readonly im: number;
}

/** What the public interface takes wherever a number may be complex. */
export type ComplexLike = number | Complex;

export const complex = (re: number, im: number = 0): Complex => ({ re, im });

export const ZERO: Complex = complex(0);
export const ONE: Complex = complex(1);
export const I: Complex = complex(0, 1);

export const toComplex = (z: ComplexLike): Complex => (typeof z === 'number' ? complex(z) : z);
export const add = (a: Complex, b: Complex): Complex => complex(a.re + b.re, a.im + b.im);
export const sub = (a: Complex, b: Complex): Complex => complex(a.re - b.re, a.im - b.im);
export const mul = (a: Complex, b: Complex): Complex =>
  complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const scale = (z: Complex, factor: number): Complex => complex(z.re * factor, z.im * factor);
export const conj = (z: Complex): Complex => complex(z.re, -z.im);
export const conjIf = (condition: boolean, z: Complex): Complex => (condition ? conj(z) : z);
export const abs = (z: Complex): number => Math.hypot(z.re, z.im);

/** z / |z|. */
export const phaseOf = (z: Complex): Complex => scale(z, 1 / abs(z));

const QUARTER_TURNS: readonly Complex[] = [ONE, I, complex(-1), complex(0, -1)];

/** exp(2πi x), exact at quarter turns so that zeros stay zeros. */
export function turn(x: number): Complex {
  const rest = x - Math.round(x);
  if (Number.isInteger(4 * rest)) return QUARTER_TURNS[(4 * rest + 4) % 4];
  return complex(Math.cos(2 * Math.PI * rest), Math.sin(2 * Math.PI * rest));
}

/** Other programs' files. */
import { anyOf, decode, listOf, nonNegative, oneOf, orThrow, struct, text } from '../ir/codec';
import { Name } from '../ir/model/model';
import { READERS as fit } from './fit/readers';
import { READERS as frg } from './frg/readers';
import { READERS as gauge } from './gauge/readers';
import { READERS as impurity } from './impurity/readers';
import { type Dimension, Model } from './model';
import { READERS as spin } from './spin/readers';
import { READERS as zone } from './zone/readers';

/** `hr` needs `wout` or `win` for the lattice, and `r` adds the position matrices. `tb` holds all three. */
export type Wannier90Files = { readonly wout?: string; readonly win?: string; readonly wsvec?: string } & (
  | { readonly hr: string; readonly r?: string; readonly tb?: never }
  | { readonly tb: string; readonly hr?: never; readonly r?: never }
);

export interface FploOptions<D extends Dimension> {
  /** Names in the file's order; 'w1', 'w2', ... by default. A name such as 'dxy' declares how the orbital turns. */
  readonly orbitals?: readonly string[];
  /** The number of periodic directions. By default the last ones are dropped if no hop runs along them. */
  readonly periodic?: D;
  /** Orbitals whose centres lie this close, 0.3 by default in the file's unit of length, share a site. */
  readonly siteRadius?: number;
}

export interface Wannier90Options<D extends Dimension> extends FploOptions<D> {
  /** For spinors: whether the file lists all orbitals of one spin first ('slow'), or both spins of each in turn ('fast'). */
  readonly spin?: 'slow' | 'fast';
}

const common = { orbitals: listOf(Name, 1), periodic: oneOf(1, 2, 3), siteRadius: nonNegative };
const Source = anyOf(
  'the path of the files without their endings, { hr, r, wout or win, wsvec } or { tb, wsvec }',
  text,
  struct({ hr: text }, { r: text, wout: text, win: text, wsvec: text }),
  struct({ tb: text }, { wout: text, win: text, wsvec: text }),
);

export const read = Object.freeze({
  ...fit,
  ...frg,
  ...gauge,
  ...impurity,
  ...spin,
  ...zone,

  /**
   * A model in eV and Å from `seed_hr.dat`, with `seed.wout` or else `seed.win`, and `seed_r.dat` and `seed_wsvec.dat`
   * if they are there; or from `seed_tb.dat`. Sites are named after the nearest atom, as 'V1'.
   */
  async wannier90<D extends Dimension = Dimension>(
    seed: string | Wannier90Files,
    options: Wannier90Options<D> = {},
  ): Promise<Model<D>> {
    orThrow(decode(Source, seed, 'In read.wannier90()'));
    orThrow(
      decode(
        struct({}, { ...common, spin: oneOf('slow', 'fast') }),
        options,
        'In the options of read.wannier90()',
      ),
    );
    return new Model((await import('../io/wannier90/model.js')).readWannier90(seed, options));
  },

  /** A model from FPLO's `+hamdata`, in its units. Two spin blocks make spin explicit. */
  async fplo<D extends Dimension = Dimension>(path: string, options: FploOptions<D> = {}): Promise<Model<D>> {
    orThrow(decode(struct({}, common), options, 'In the options of read.fplo()'));
    return new Model((await import('../io/fplo.js')).readFplo(path, options));
  },
});

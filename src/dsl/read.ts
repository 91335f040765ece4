/** Other programs' files. */
import * as wannier from '../io/wannier90/model';
import { decode, orThrow } from '../ir/codec';
import { READERS as fit } from './fit/readers';
import { READERS as gauge } from './gauge/readers';
import { type Dimension, Model } from './model';

/** One of `wout` and `win` gives the lattice and the places of the orbitals. */
export interface Wannier90Files {
  readonly hr: string;
  readonly wout?: string;
  readonly win?: string;
  readonly wsvec?: string;
}

export interface Wannier90Options<D extends Dimension> {
  /** Names in the file's order; 'w1', 'w2', ... by default. A name such as 'dxy' declares how the orbital turns. */
  readonly orbitals?: readonly string[];
  /** The number of periodic directions. By default the last ones are dropped if no hop runs along them. */
  readonly periodic?: D;
  /** Orbitals whose centres lie this close, 0.3 Å by default, share a site. */
  readonly siteRadius?: number;
}

/** A fault in the file rejects the promise. */
const later = <T>(reader: () => T): Promise<T> => Promise.resolve().then(reader);

export const read = Object.freeze({
  ...fit,
  ...gauge,

  /**
   * A model in eV and Å from `seed_hr.dat`, with `seed.wout` or else `seed.win`, and `seed_wsvec.dat` if it is there.
   * Sites are named after the nearest atom, as 'V1'.
   */
  wannier90<D extends Dimension = Dimension>(
    seed: string | Wannier90Files,
    options: Wannier90Options<D> = {},
  ): Promise<Model<D>> {
    return later(() => {
      const source = orThrow(decode(wannier.Wannier90Source, seed, 'In read.wannier90()'));
      const checked = orThrow(
        decode(wannier.Wannier90Options, options, 'In the options of read.wannier90()'),
      );
      return new Model(wannier.readWannier90(source, checked));
    });
  },
});

/** A model from the files of one Wannier90 run. */
import { existsSync } from 'node:fs';

import { RenormError } from '../../errors';
import { Hoppings } from '../../ir/model/hoppings';
import type { ModelIR } from '../../ir/model/model';
import { range } from '../../math/lists';
import * as v from '../../math/vec3';
import { type LocalizedOptions, groupIntoSites, modelOfFile } from '../localized';
import { hoppingsOf, readHr, readWsvec } from './hoppings';
import { readWin, readWout } from './structure';

type Wannier90Source =
  string | { readonly hr: string; readonly wout?: string; readonly win?: string; readonly wsvec?: string };

interface Wannier90Options extends LocalizedOptions {
  readonly spin?: 'slow' | 'fast';
}

function filesOf(source: Wannier90Source): Exclude<Wannier90Source, string> {
  if (typeof source !== 'string') return source;
  const seed = source.replace(/(_hr\.dat|\.wout|\.win)$/, '');
  const present = (ending: string): string | undefined =>
    existsSync(seed + ending) ? seed + ending : undefined;
  return { hr: `${seed}_hr.dat`, wout: present('.wout'), win: present('.win'), wsvec: present('_wsvec.dat') };
}

/** With spin as the slow index, if the file has it as the fast one. */
function withSlowSpin(hoppings: Hoppings): Hoppings {
  const slow = (a: number): number => (a % 2) * (hoppings.states / 2) + Math.floor(a / 2);
  const sorted = new Hoppings(hoppings.states);
  hoppings.forEach((cell, from, to, t) => sorted.add(cell, slow(from), slow(to), t));
  return sorted;
}

export function readWannier90(source: Wannier90Source, options: Wannier90Options): ModelIR {
  const files = filesOf(source);
  const hr = readHr(files.hr);
  const path = files.wout ?? files.win;
  if (path === undefined)
    throw new RenormError(
      'read-failed',
      `${files.hr} holds no lattice, and there is no .wout or .win file with it. Put one beside it, or name it as { hr, wout }.`,
    );
  const structure = files.wout === undefined ? readWin(path) : readWout(path);
  const { spin } = options;
  const count = hr.count / (spin ? 2 : 1);
  const orbitalOf = (a: number): number => (spin === 'fast' ? Math.floor(a / 2) : a % count);
  const listed = structure.centres ?? [];
  // A .wout lists both spins of an orbital, and the projections of a .win list it once.
  const centres =
    listed.length === hr.count ? range(count).map((o) => listed[spin === 'fast' ? 2 * o : o]) : listed;
  if (!Number.isInteger(count))
    throw new RenormError(
      'invalid-input',
      `${files.hr} has an odd number of states, so it cannot hold two spins. Leave the option "spin" out.`,
    );
  if (centres.length !== count)
    throw new RenormError(
      'bad-file',
      `${path} places ${listed.length} orbitals, but ${files.hr} has ${hr.count}. Give the .wout file of the same run, and for spinors the option "spin".`,
    );
  const sites = groupIntoSites(path, structure, centres, options.siteRadius);
  const homes = range(hr.count).map((a) => {
    const drift = listed.length === hr.count ? v.minus(listed[a], centres[orbitalOf(a)]) : v.ORIGIN;
    return v.plus(sites.homes[orbitalOf(a)], v.rounded(v.apply(v.dual(structure.vectors), drift)));
  });
  const hoppings = hoppingsOf(hr, files.wsvec === undefined ? undefined : readWsvec(files.wsvec, hr), homes);
  return modelOfFile(
    files.hr,
    structure.vectors,
    sites,
    spin === 'fast' ? withSlowSpin(hoppings) : hoppings,
    options,
  );
}

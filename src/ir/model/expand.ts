/** From each term as written to the hops and vertex records that it stands for. */
import { chain, left, map, right } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { type Fault, fault } from '../../errors';
import { complex, conj, toComplex } from '../../math/complex';
import { ORIGIN, negate } from '../../math/vec3';
import { type Checked, faultsOf, isObject, orThrow, show, unlessFaults } from '../codec';
import type { Geometry } from './geometry';
import type { Hoppings } from './hoppings';
import type { Channel, Term } from './model';
import { type Link, cellOf, isLocal, linksOf, select } from './selection';
import type { VertexRecord } from './vertices';

/** Where expanded terms collect. */
export interface Expansion {
  readonly geometry: Geometry;
  readonly hoppings: Hoppings;
  readonly records: VertexRecord[];
}

type TermOf<K extends Term['kind']> = Extract<Term, { kind: K }>;

const reversed = ({ from, to, cell }: Link): Link => ({ from: to, to: from, cell: negate(cell) });

function addHop({ geometry, hoppings }: Expansion, { bond, t }: TermOf<'hop'>): Checked<void> {
  return pipe(
    linksOf(geometry, bond, false),
    chain((links) => {
      if (links.some(isLocal))
        return left([
          fault('invalid-input', 'a hop leads from an orbital to itself. Use .onsite(name, energy).'),
        ]);
      for (const { from, to, cell } of links) {
        hoppings.add(cell, from, to, toComplex(t));
        hoppings.add(negate(cell), to, from, conj(toComplex(t)));
      }
      return right(undefined);
    }),
  );
}

function addVertex({ geometry, records }: Expansion, { channel, bond, V }: TermOf<'vertex'>): Checked<void> {
  const value = toComplex(V);
  return pipe(
    linksOf(geometry, bond, true),
    chain((links) => {
      if (value.im !== 0 && (channel !== 'P' || links.some(isLocal)))
        return left([
          fault(
            'not-hermitian',
            "this term is Hermitian only with a real value. Only 'P' between two orbitals may be complex.",
          ),
        ]);
      for (const link of links) {
        records.push({ ...link, channel, value });
        if (!isLocal(link)) records.push({ ...reversed(link), channel, value: conj(value) });
      }
      return right(undefined);
    }),
  );
}

function addKanamori({ geometry, records }: Expansion, { couplings }: TermOf<'kanamori'>): Checked<void> {
  const { U, J, Uprime = U - 2 * J, on } = couplings;
  return pipe(
    select(geometry, on),
    map(({ orbitals }) => {
      for (const from of orbitals)
        for (const to of orbitals.filter((o) => geometry.orbitals[o].site === geometry.orbitals[from].site)) {
          const values: Partial<Record<Channel, number>> = from === to ? { D: U } : { D: Uprime, C: J, P: J };
          for (const [channel, value] of Object.entries(values))
            records.push({ from, to, cell: ORIGIN, channel: channel as Channel, value: complex(value) });
        }
    }),
  );
}

function addRecords<R extends { R: readonly number[]; o1: number; o2: number }>(
  geometry: Geometry,
  records: readonly R[],
  add: (link: Link, record: R) => void,
): Checked<void> {
  const count = geometry.orbitals.length;
  const faults = records.flatMap(({ R, o1, o2 }): readonly Fault[] =>
    Math.max(o1, o2) < count
      ? faultsOf(cellOf(geometry, R, true))
      : [
          fault(
            'unknown-name',
            `a record has the orbital ${Math.max(o1, o2)}, but the orbitals are 0 to ${count - 1}.`,
          ),
        ],
  );
  return unlessFaults(faults.slice(0, 3), () => {
    for (const record of records)
      add({ from: record.o1, to: record.o2, cell: orThrow(cellOf(geometry, record.R, true)) }, record);
  });
}

function addMatrices(
  { geometry, hoppings }: Expansion,
  { cells, re, im }: TermOf<'hoppingMatrices'>,
): Checked<void> {
  const n = hoppings.states;
  if (re.length !== cells.length * n * n || im.length !== re.length)
    return left([
      fault(
        'wrong-dimension',
        `the matrices are not ${n} x ${n}. A model from a file keeps the file's orbitals.`,
      ),
    ]);
  return unlessFaults(cells.flatMap((cell) => faultsOf(cellOf(geometry, cell))).slice(0, 1), () =>
    cells.forEach((written, i) => {
      const cell = orThrow(cellOf(geometry, written));
      for (let at = i * n * n, from = 0; from < n; from++)
        for (let to = 0; to < n; to++, at++) hoppings.add(cell, from, to, complex(re[at], im[at]));
    }),
  );
}

function add(expansion: Expansion, term: Term): Checked<void> {
  const { geometry, hoppings, records } = expansion;
  switch (term.kind) {
    case 'hop':
      return addHop(expansion, term);
    case 'onsite':
      return pipe(
        select(geometry, term.on),
        map(({ orbitals }) => orbitals.forEach((o) => hoppings.add(ORIGIN, o, o, complex(term.energy)))),
      );
    case 'vertex':
      return addVertex(expansion, term);
    case 'kanamori':
      return addKanamori(expansion, term);
    case 'hoppingRecords':
      return addRecords(geometry, term.records, ({ cell, from, to }, { t }) =>
        hoppings.add(cell, from, to, toComplex(t)),
      );
    case 'vertexRecords':
      return addRecords(geometry, term.records, (link, { chan, V }) =>
        records.push({ ...link, channel: chan, value: toComplex(V) }),
      );
    case 'hoppingMatrices':
      return addMatrices(expansion, term);
  }
}

/** The call that made the term. */
export function describeTerm({ kind, ...args }: Term): string {
  if ('cells' in args) return `hopping matrices on ${args.cells.length} cells`;
  if ('records' in args) return `.${kind}([${args.records.length} records])`;
  return `.${kind}(${Object.values(args)
    .map((value) => show(value))
    .join(', ')})`;
}

function isFiniteThroughout(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  return !(isObject(value) || Array.isArray(value)) || Object.values(value).every(isFiniteThroughout);
}

/** Adds the term, or says what is wrong with it. Without an expansion, as for a faulty lattice, it checks what it can. */
export function expandTerm(term: Term, expansion?: Expansion): Fault[] {
  const finite = term.kind === 'hoppingMatrices' || isFiniteThroughout(term);
  const faults = [
    ...(finite ? [] : [fault('not-finite', 'a value is NaN or infinite. Check how it was computed.')]),
    ...(expansion ? faultsOf(add(expansion, term)) : []),
  ];
  return faults.map(({ code, message }) => fault(code, `In ${describeTerm(term)}, ${message}`));
}

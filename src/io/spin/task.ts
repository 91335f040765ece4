/** SpinParser's task files. */
import { dirname, parse, resolve } from 'node:path';
import { RenormError } from '../../errors';
import { orThrow, show } from '../../ir/codec';
import type { Coupling } from '../../ir/model/exchange';
import { geometryOf } from '../../ir/model/geometry';
import type { Lattice } from '../../ir/model/model';
import { type Link, linkKey, reversed } from '../../ir/model/selection';
import { MOST_CUTOFFS, MOST_FREQUENCIES, type SpinIR } from '../../ir/spin/description';
import { withinSteps } from '../../ir/spin/pairs';
import { merged } from '../../ir/spin/magnet';
import { maxAbs, range } from '../../math/lists';
import * as v from '../../math/vec3';
import { withEnding } from '../files';
import { type XmlElement, readXml } from '../xml';
import { CORES, type Core } from './cores';
import {
  type Interaction,
  Resources,
  type UnitCell,
  findResources,
  interactionsOf,
  numberIn,
  unitCellOf,
  wholeIn,
} from './resources';

export interface TaskMeasurement {
  readonly output: string;
  /** Both ends count. */
  readonly window: readonly [min: number, max: number];
  readonly isDeferred: boolean;
}

export interface Task {
  readonly ir: SpinIR;
  readonly core: Core;
  readonly cell: UnitCell;
  /** Summed for each link, and directed as in the resource file. */
  readonly couplings: readonly Coupling[];
  readonly measurements: readonly TaskMeasurement[];
}

function choiceIn<T extends string>(element: XmlElement, attribute: string, names: readonly T[]): T {
  const given = element.attribute(attribute);
  return (
    names.find((name) => name.toLowerCase() === given.toLowerCase()) ??
    element.fail(`${attribute} is ${show(given)}, but must be ${names.join(' or ')}.`)
  );
}

function positiveIn(element: XmlElement): number {
  const value = numberIn(element);
  return value > 0 ? value : element.fail(`the value is ${value}, but must be positive.`);
}

function meshIn<T>(
  element: XmlElement,
  third: string,
  most: number,
  read: (child: XmlElement) => T,
): number[] | ({ min: number; max: number } & T) {
  if (choiceIn(element, 'discretization', ['exponential', 'manual']) === 'manual') {
    const values = element.only(['discretization'], ['value']).children.map(positiveIn);
    if (values.length < 2 || values.length > most || new Set(values).size < values.length)
      element.fail(`it needs from 2 to ${most} <value>s, all different.`);
    return values;
  }
  element.only(['discretization'], ['min', 'max', third]);
  const [min, max] = ['min', 'max'].map((name) => positiveIn(element.one(name)));
  return min < max
    ? { min, max, ...read(element.one(third)) }
    : element.fail(`<min> is ${min} and <max> is ${max}. Make <max> the larger.`);
}

function stepIn(element: XmlElement): { step: number } {
  const step = positiveIn(element);
  return step < 1 ? { step } : element.fail(`the value is ${step}, but must lie between 0 and 1.`);
}

/** Directions that no bond or coupling runs along, from the last, do not repeat. */
function latticeOf({ vectors, sites }: UnitCell, links: readonly Link[]): Lattice {
  return {
    vectors,
    periodic:
      1 +
      Math.max(
        0,
        range(3).findLastIndex((i) => links.some(({ cell }) => cell[i] !== 0)),
      ),
    sites: sites.map((position, site) => ({ name: `${site}`, position: v.apply(v.dual(vectors), position) })),
    orbitals: sites.map((_, site) => ({ site: `${site}`, name: `${site}` })),
  };
}

/** What SpinParser would drop without a word. */
function refuseLosses(
  interactions: readonly (Interaction & Coupling)[],
  core: Core,
  inRange: ReadonlySet<string>,
  task: XmlElement,
): void {
  for (const { J, ...link } of merged(interactions)) {
    const isSame = (other: Link): boolean =>
      [link, reversed(link)].some((each) => linkKey(each) === linkKey(other));
    const isLost = (matrix: v.Mat3): boolean =>
      core !== 'TRI' &&
      matrix.some((row, a) =>
        row.some((x, b) =>
          a !== b ? x !== 0 : core === 'SU2' && Math.abs(x - matrix[0][0]) > 1e-12 * Math.abs(x),
        ),
      );
    const first = (test: (each: Coupling) => boolean): XmlElement =>
      (interactions.find((each) => isSame(each) && test(each)) ?? interactions[0]).element;
    if (!inRange.has(linkKey(link)))
      first(() => true).fail(
        `this coupling lies beyond the range in ${task.one('lattice').place}, and would be dropped. Raise the range, or check the sites.`,
        'out-of-range',
      );
    if (isLost(J)) {
      const needed = J.every((row, a) => row.every((x, b) => a === b || x === 0)) ? 'XYZ' : 'TRI';
      first((each) => isLost(each.J)).fail(
        `the symmetry ${core} in ${task.one('model').place} would drop a part of this coupling. Use symmetry="${needed}".`,
        'invalid-input',
      );
    }
  }
}

function measurementsIn(path: string, element?: XmlElement): TaskMeasurement[] {
  const measurements: TaskMeasurement[] = [];
  for (const each of element?.only([], ['measurement']).children ?? []) {
    choiceIn(each.only(['name', 'output', 'minCutoff', 'maxCutoff', 'method']), 'name', ['correlation']);
    const output = resolve(dirname(path), each.attributes.get('output') ?? withEnding(resolve(path), '.obs'));
    if (['.h5', '.ldf', parse(path).ext].some((ext) => output === withEnding(resolve(path), ext)))
      each.fail(`its output would replace ${output}. Choose another name.`);
    const [min, max] = ['minCutoff', 'maxCutoff'].map((name, i) =>
      each.attributes.has(name) ? numberIn(each, name) : [0, Infinity][i],
    );
    if (min > max) each.fail('minCutoff is above maxCutoff. Exchange them.');
    const method = each.attributes.has('method') ? choiceIn(each, 'method', ['defer', 'default']) : 'default';
    measurements.push({ output, window: [min, max], isDeferred: method === 'defer' });
  }
  return measurements;
}

export function readTask(path: string, folder?: string): Task {
  const [root, second] = readXml(path);
  if (!root) throw new RenormError('bad-file', `${path} holds no <task>. Check the path.`);
  (root.name === 'task' ? second : root)?.fail('a task file holds one <task>, and nothing else.');
  const parameters = root
    .only([], ['parameters', 'measurements', 'calculation'])
    .one('parameters')
    .only([], ['frequency', 'cutoff', 'lattice', 'model']);
  const frequencies = meshIn(parameters.one('frequency'), 'count', MOST_FREQUENCIES, (child) => ({
    count: wholeIn(child, undefined, 2, MOST_FREQUENCIES),
  }));
  const cutoffs = meshIn(parameters.one('cutoff'), 'step', MOST_CUTOFFS, stepIn);
  const measurements = measurementsIn(path, root.optional('measurements'));
  const [latticeElement, model] = [
    parameters.one('lattice').only(['name', 'range']),
    parameters.one('model'),
  ];
  const [steps, core] = [wholeIn(latticeElement, 'range', 0, 100), choiceIn(model, 'symmetry', CORES)];

  const resources = new Resources(folder ?? findResources(path));
  const cell = unitCellOf(resources.find('unitcell', latticeElement));
  const patterns = interactionsOf(resources.find('model', model), cell.sites.length);
  const names = [...new Set(patterns.map(({ parameter }) => parameter))];
  model.only(['name', 'symmetry'], [...names, 'normalization', ...(core === 'SU2' ? ['spin'] : [])]);
  const missing = names.filter((name) => !model.optional(name));
  if (missing.length > 0)
    model.fail(
      `the parameter${missing.length > 1 ? 's' : ''} ${missing.map((name) => `<${name}>`).join(', ')} of this model must be given, even if 0.`,
    );
  const [spin, normalization] = ['spin', 'normalization']
    .map((name) => model.optional(name))
    .map((element) => element && positiveIn(element));
  if (!Number.isInteger(2 * (spin ?? 0)))
    model.one('spin').fail(`the value is ${spin}, but must be a multiple of 1/2.`);
  const interactions = patterns
    .map((each) => ({
      ...each,
      J: v.mat3((a) => v.times(each.pattern[a], numberIn(model.one(each.parameter)))),
    }))
    .filter(({ J }) => maxAbs(J.flat()) > 0);

  const lattice = latticeOf(cell, [...cell.bonds, ...interactions]);
  refuseLosses(
    interactions,
    core,
    new Set(withinSteps(orThrow(geometryOf(lattice)), cell.bonds, steps).map(linkKey)),
    parameters,
  );
  const directions = interactions.map(linkKey);
  const couplings = merged(interactions)
    .filter(
      (each) =>
        directions.includes(linkKey(each)) &&
        !directions.slice(0, directions.indexOf(linkKey(each))).includes(linkKey(reversed(each))),
    )
    .map(({ from, to, cell: offset, J }) => ({ from, to, cell: offset, J }));
  const bondOf = ({ from, to, cell: offset }: Link): { from: string; to: string; cell: number[] } => ({
    from: `${from}`,
    to: `${to}`,
    cell: offset.slice(0, lattice.periodic),
  });
  const ir: SpinIR = {
    kind: 'spin',
    model: {
      lattice,
      terms: couplings.map((each) => ({ kind: 'exchange', bond: bondOf(each), J: each.J })),
      occupation: { kind: 'mu', value: 0 },
    },
    scheme: { kind: 'spinParser', cutoffs },
    frequencies,
    range: { kind: 'bonds', steps, bonds: cell.bonds.map(bondOf) },
    spin,
    normalization,
  };
  return { ir, core, cell, couplings, measurements };
}

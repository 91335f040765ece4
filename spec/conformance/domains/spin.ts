/** Spin flows. Each sharp case is run through the builder, and its task file must describe the same flow. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Model, SpinFlow, type SpinResult, lattice, read } from '../../../src';
import { apply, dual, mat3, pad } from '../../../src/math/vec3';
import { type Adapter, type Case, type Context, compare, worstOf } from '../adapter';

type Triple = [number, number, number];
type Numbers = Record<string, number>;

interface Described {
  lattice: {
    range: number;
    primitives: Triple[];
    basis: Triple[];
    bonds: { from: number; to: number; offset: Triple }[];
  };
  model: { couplings: { from: number[]; to: number[]; matrix: Triple[] }[] };
  spin: number;
  normalization: number;
}

interface Sharp extends Described {
  frequencies: { min: number; max: number; count: number };
  cutoffs: { max: number; min: number; step: number };
  taskXml?: string;
}

interface Smooth extends Described {
  onsite: number;
  start: number;
  cutoff: number;
  runs: { method: string; loops: number; passes: number }[];
  chiFrequencies: number[];
  selfEnergyFrequencies: number[];
}

function flowOf({ lattice: { range, primitives, basis, bonds }, model, spin, normalization }: Described) {
  const inverse = dual(mat3((i) => primitives[i]));
  const sites = Object.fromEntries(basis.map((position, b) => [`${b}`, apply(inverse, position)]));
  const magnet = model.couplings.reduce<Model<3>>(
    (sum, { from, to, matrix }) =>
      sum.exchange({ from: `${from[3]}`, to: `${to[3]}`, cell: pad(to.map((x, i) => x - from[i])) }, matrix),
    lattice.custom({ vectors: mat3((i) => primitives[i]), sites }),
  );
  const listed = bonds.map(({ from, to, offset }) => ({ from: `${from}`, to: `${to}`, cell: offset }));
  return SpinFlow.of(magnet).range(range, { bonds: listed }).spin(spin).normalization(normalization);
}

/** The pair from a site of the cell to a position, or −1. */
function pairAt(
  { pairs: { from, separations }, sites }: SpinResult,
  site: number,
  position: number[],
  tolerance: number,
) {
  return from.findIndex(
    (first, pair) =>
      first === site &&
      position.every((x, i) => Math.abs(sites.get(site, i) + separations.get(pair, i) - x) <= tolerance),
  );
}

async function inTaskFile<T>(text: string, use: (path: string) => Promise<T>) {
  const folder = mkdtempSync(join(tmpdir(), 'renorm-task-'));
  try {
    writeFileSync(join(folder, 'task.xml'), text);
    return await use(join(folder, 'task.xml'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const readTask = (text: string, data: string) =>
  inTaskFile(text, (path) => read.spinParserTask(path, { resources: join(data, 'spin/res') }));

const atMost = (got: number, most: number) => Math.max(got, most);

function judgeSharp(result: SpinResult, { input, expected, tolerance }: Case<Sharp, Numbers>) {
  const { cutoffIndices, sites, chi, reducedSites, structureFactor, selfEnergy } = expected as {
    cutoffIndices: number[];
    sites: number[][][];
    chi: Record<string, unknown>;
    reducedSites: number;
    structureFactor?: { momentum: number[]; values: number[]; cutoffs: number[]; breakdownCutoff: number };
    selfEnergy?: number[];
  };
  const all = [...result.cutoffs.data];
  const cutoffs = cutoffIndices.map((i) => all[i]);
  const pairs = sites.map((row, site) =>
    row.map((position) => pairAt(result, site, position, tolerance.positionAbs)),
  );
  const component = (name: string, cutoff: number) => {
    const values =
      name === 'dd'
        ? result.densityChi({ cutoff })
        : result.chi({ cutoff }).pick(null, 'xyz'.indexOf(name[0]), 'xyz'.indexOf(name[1]));
    return pairs.map((row) => row.map((pair) => (pair < 0 ? NaN : values.get(pair))));
  };
  const { min, max, count } = input.frequencies;
  const mesh = Array.from({ length: count }, (_, k) => min * (max / min) ** (k / (count - 1)));
  const got = {
    cutoffCount: all.length,
    cutoffIndices,
    cutoffs,
    sitesInRange: result.pairs.from.filter((site) => site === 0).length,
    reducedSites: atMost(result.reducedSites, reducedSites),
    sites,
    chi: Object.fromEntries(
      Object.keys(chi).map((name) => [name, cutoffs.map((cutoff) => component(name, cutoff))]),
    ),
    selfEnergy: selfEnergy && [...result.selfEnergy(mesh, { cutoff: all.at(-1) }).data],
    structureFactor: structureFactor && {
      momentum: structureFactor.momentum,
      cutoffs: all,
      values: [...result.structureFactorFlow(structureFactor.momentum).data],
      breakdownCutoff: result.breakdown?.cutoff,
    },
  };
  return compare(got, expected, (value, path) => {
    if (path.startsWith('/chi')) return tolerance.chiAbs;
    if (path.startsWith('/selfEnergy')) return tolerance.selfEnergyAbs;
    if (!path.startsWith('/structureFactor/values'))
      return /cutoffs|breakdown/.test(path) ? tolerance.cutoffRel * value : 0;
    const isBelow =
      structureFactor!.cutoffs[Number(path.split('/').at(-1))] < structureFactor!.breakdownCutoff;
    return Math.max(
      tolerance.structureFactorAbs,
      Math.abs(value) * (isBelow ? tolerance.structureFactorRelBelowBreakdown : tolerance.structureFactorRel),
    );
  });
}

async function sharp(testCase: Case<Sharp, Numbers>, { backend, data }: Context) {
  const { frequencies, cutoffs, taskXml } = testCase.input;
  const flows = [
    flowOf(testCase.input).spinParser({ frequencies, cutoffs }),
    ...(data && taskXml ? [await readTask(taskXml, data)] : []),
  ];
  const verdicts = [];
  // A large case is run once.
  for (const flow of frequencies.count > 16 ? flows.slice(-1) : flows)
    verdicts.push(judgeSharp(await flow.run({ backend }), testCase));
  return worstOf(verdicts);
}

interface Counts {
  ranges: number[];
  models: { lattice: string; model: string; core: string; parameters: Numbers }[];
  largeRange: number;
}

async function counts({ input, expected }: Case<Counts>, { backend, data }: Context) {
  if (!data) throw new Error('This case needs --data.');
  const sizesOf = (flow: SpinFlow) => {
    const [, sites, reduced] = /(\d+) within[^]*?(\d+) reduced/.exec(flow.explain({ backend })) ?? [];
    return { sites: Number(sites), reduced: Number(reduced) };
  };
  const sizes = [];
  for (const { lattice: name, model, core, parameters } of input.models) {
    const row = [];
    for (const range of input.ranges) {
      const manual = '<value>1</value><value>2</value>';
      const values = Object.entries(parameters).map(([key, value]) => `<${key}>${value}</${key}>`);
      const text = `<task><parameters><frequency discretization="manual">${manual}</frequency><cutoff discretization="manual">${manual}</cutoff>
        <lattice name="${name}" range="${range}"/><model name="${model}" symmetry="${core}">${values.join('')}</model></parameters></task>`;
      row.push(sizesOf(await readTask(text, data)));
    }
    sizes.push(row);
  }
  const large: Numbers = {};
  for (const name of Object.keys(expected.sitesInLargeRange as Numbers))
    large[name] = sizesOf(SpinFlow.of(lattice[name as 'cubic']()).range(input.largeRange)).sites;
  const most = expected.reducedSites as number[][];
  const got = {
    sitesInRange: sizes.map((row) => row.map(({ sites }) => sites)),
    reducedSites: sizes.map((row, m) => row.map(({ reduced }, r) => atMost(reduced, most[m][r]))),
    sitesInLargeRange: large,
  };
  return compare(got, expected, () => 0);
}

async function smooth({ input, expected, tolerance }: Case<Smooth, Numbers>, { backend }: Context) {
  const { start, cutoff, chiFrequencies, selfEnergyFrequencies } = input;
  const flow = flowOf(input).levelRepulsion(input.onsite);
  const runs = [];
  for (const { method, loops, passes } of input.runs) {
    const scheme =
      method === 'parquet'
        ? flow.parquet().cutoff({ to: cutoff })
        : flow.loops(loops, { corrections: passes }).cutoff({ from: start, to: cutoff });
    const result = await scheme.run({ backend });
    const pairs = (expected.sites as number[][]).map((position) => pairAt(result, 0, position, 1e-5));
    runs.push({
      chi: chiFrequencies.map((frequency) =>
        pairs.map((pair) => result.chi({ cutoff, frequency }).get(pair, 2, 2)),
      ),
      selfEnergy: [...result.selfEnergy(selfEnergyFrequencies, { cutoff }).data],
    });
  }
  return compare({ sites: expected.sites, runs }, expected, (_, path) =>
    path.includes('chi') ? tolerance.chiAbs : tolerance.selfEnergyAbs,
  );
}

/** Π₀ from a free spin and from the first order of a dimer, and its Σ of second order, by both the flow and the parquet equations. */
async function closedForms(
  { input, expected, tolerance }: Case<{ cutoffs: number[]; frequencies: number[] }, Numbers>,
  { backend }: Context,
) {
  const { cutoffs, frequencies } = input;
  const dimer = (J: number) =>
    SpinFlow.of(lattice.custom({ vectors: [[10]], sites: { A: [0], B: [0.1] } }).exchange({ shell: 1 }, J))
      .range(1)
      .cutoff({ at: cutoffs, to: Math.min(...cutoffs) });
  const table = (entry: (cutoff: number, frequency: number) => number) =>
    cutoffs.map((cutoff) => frequencies.map((frequency) => entry(cutoff, frequency)));
  const [WEAK, FAINT] = [0.01, 1e-5];
  const verdicts = [];
  for (const scheme of [(flow: SpinFlow) => flow.parquet(), (flow: SpinFlow) => flow.loops(1)]) {
    const results = [];
    for (const J of [0, FAINT, WEAK]) results.push(await scheme(dimer(J)).run({ backend }));
    const [free, faint, weak] = results;
    const selfEnergy = table((cutoff, w) => weak.selfEnergy([w], { cutoff }).get(0) / WEAK ** 2);
    const bubbles = [
      table((cutoff, frequency) => 2 * free.chi({ cutoff, frequency }).get(0, 2, 2)),
      table((cutoff, frequency) => Math.sqrt((-4 * faint.chi({ cutoff, frequency }).get(1, 2, 2)) / FAINT)),
    ];
    for (const bubble of bubbles)
      verdicts.push(
        compare(
          { bubble, selfEnergy },
          expected,
          (value, path) =>
            value * (path.startsWith('/bubble') ? tolerance.bubbleRel : tolerance.selfEnergyRel),
        ),
      );
  }
  return worstOf(verdicts);
}

const KINDS: Record<string, Adapter> = {
  'sharp-flow': sharp,
  'lattice-counts': counts,
  'smooth-flow': smooth,
  'smooth-closed-forms': closedForms,
};

const adapter: Adapter<{ kind: string }> = (testCase, context) => {
  const run = KINDS[testCase.input.kind];
  if (!run) throw new Error(`The kind ${testCase.input.kind} is not supported.`);
  return run(testCase as never, context);
};

export default adapter;

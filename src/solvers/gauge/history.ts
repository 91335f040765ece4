/**
 * The gauge flow that all quark fields share. K† needs its steps last to first before K can start, and it is unstable
 * backwards. So its stages are kept if there is room, and are otherwise computed again from a few saved fields.
 */
import { range } from '../../math/lists';
import type { GradientFlow, Stages, Watcher } from './flow';
import type { Lattice } from './lattice';

export interface Room {
  /** The stages of a flow of at most so many steps are all kept. */
  readonly keptSteps: number;
  readonly saves: number;
}

type Visit = (stages: Stages, eps: number) => Promise<void>;

export class FlowHistory {
  private start: Float64Array = new Float64Array();
  private steps: readonly number[] = [];
  /** For each flow time, the number of steps that lead to it. */
  private ends: number[] = [];
  /** For each saved field, the number of steps that led to it. */
  private saved: number[] = [];
  private readonly kept: Float64Array[][] = [];

  constructor(
    private readonly lattice: Lattice,
    private readonly flow: GradientFlow,
    private readonly room: Room,
  ) {}

  /** Flows a copy of `start`, which must stay as it is. The saved fields are evenly spaced up to the flow time `end`. */
  async record(start: Float64Array, end: number, atTime: Watcher['atTime']): Promise<void> {
    const { keptSteps, saves } = this.room;
    const [steps, ends, saved]: number[][] = [[], [], []];
    await this.flow.integrate(start, {
      inStep: (stages, time, eps) => {
        const [n, slot] = [steps.push(eps) - 1, saved.length];
        if (n < keptSteps) {
          this.kept[n] ??= stages.map(({ length }) => new Float64Array(length));
          stages.forEach((field, i) => this.kept[n][i].set(field));
        }
        if (slot >= saves || time >= end || time < (end * (slot + 1)) / (saves + 1)) return;
        this.copy(slot).set(stages[0]);
        saved.push(n);
      },
      atTime: (links, k) => {
        ends.push(steps.length);
        return atTime(links, k);
      },
    });
    [this.start, this.steps, this.ends, this.saved] = [start, steps, ends, saved];
  }

  private copy(slot: number): Float64Array {
    return this.lattice.field(`save ${slot}`);
  }

  /** In fields that kernels are already bound to. */
  private keptStages(n: number): Stages | undefined {
    if (this.steps.length > this.room.keptSteps) return undefined;
    const [w0, w1, w2] = ['flowed', 'stage 1', 'stage 2'].map((name) => this.lattice.field(name));
    [w0, w1, w2].forEach((field, i) => field.set(this.kept[n][i]));
    return [w0, w1, w2];
  }

  /** The gauge field after `count` steps, from the nearest copy. Copies that are no longer needed are spread over the way. */
  private async fieldAfter(count: number): Promise<Float64Array> {
    const { saved } = this;
    const from = Math.max(0, ...saved.filter((n) => n <= count));
    const free = range(saved.length).filter((slot) => saved[slot] > count);
    let [links, last] = [from === 0 ? this.start : this.copy(saved.indexOf(from)), from];
    for (let n = from + 1; n <= count; n++) {
      const slot = n - last >= (count - last) / (free.length + 1) ? free.pop() : undefined;
      const moved = slot === undefined ? this.lattice.field('flowed') : this.copy(slot);
      await this.flow.step(links, moved, this.steps[n - 1]);
      links = moved;
      if (slot !== undefined) saved[slot] = last = n;
    }
    return links;
  }

  /** Visits the steps that lead to the flow time k, the last one first. */
  async backwards(k: number, visit: Visit): Promise<void> {
    for (let n = this.ends[k] - 1; n >= 0; n--) {
      const eps = this.steps[n];
      await visit(this.keptStages(n) ?? (await this.flow.stages(await this.fieldAfter(n), eps)), eps);
    }
  }

  /** Visits all steps in their order, and calls `atTime` at each flow time. */
  async forwards(visit: Visit, atTime: (k: number) => Promise<void>): Promise<void> {
    for (const [k, end] of this.ends.entries()) {
      for (let n = k === 0 ? 0 : this.ends[k - 1]; n < end; n++) {
        const [kept, eps, moved] = [this.keptStages(n), this.steps[n], this.lattice.field('flowed')];
        if (kept) await visit(kept, eps);
        else await this.flow.step(n === 0 ? this.start : moved, moved, eps, (stages) => visit(stages, eps));
      }
      await atTime(k);
    }
  }
}

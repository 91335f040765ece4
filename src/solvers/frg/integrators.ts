/** The rules for one step of a flow. Each leaves the new state in the equation's `trial` and changes nothing else. */
import type { Device } from '../../backends/device';
import type { LoopKind } from '../../ir/frg/pairs';
import type { FlowStatus } from '../../ir/frg/record';
import type { Stepping } from '../../ir/frg/stepping';

import { Bracket } from '../../math/roots';
import { type StepControl, afterAttempt, attempt, dormandPrince, firstStep } from '../../math/runge-kutta';
import { DeviceStages } from '../common/device-stages';
import { combination } from '../common/vectors';
import type { FlowEquation, VertexMaxima } from './equation';

/** Where a flow stands between two steps. */
export interface Cursor {
  readonly scale: number;
  /** ln Λ as the adaptive rule sums it up, kept so that a resumed flow has the same bits. */
  readonly time: number;
  readonly control: StepControl;
}

export interface Step extends VertexMaxima {
  readonly cursor: Cursor;

  readonly loopMax: Record<LoopKind, number>;
  /** The critical scale, if the status is 'diverged'. */
  readonly criticalScale: number;
  readonly status: FlowStatus;
}

export interface Integrator {
  readonly start: Cursor;
  /** `goal` is a scale that the user wants the step to end at. The answer is a status alone if no step was possible. */
  step(cursor: Cursor, goal?: number): Promise<Step | FlowStatus>;
}

type Rule<K> = Extract<Stepping['integrator'], { kind: K }>;

/** Euler steps, with all rates taken where the step starts. That is also the scale that counts as critical. */
function euler(
  device: Device,
  equation: FlowEquation,
  stepping: Stepping,
  rule: Rule<'euler' | 'schedule'>,
): Integrator {
  const advance = combination(device, equation.trial, [equation.state, equation.rate]);
  const { from, to, stopAt } = stepping;
  return {
    start: {
      scale: from,
      time: Math.log(from),
      control: firstStep(rule.kind === 'euler' ? -rule.firstStep : 0),
    },
    async step({ scale, control }, goal) {
      const planned =
        rule.kind === 'schedule' ? (rule.scales.find((next) => next < scale) ?? to) : scale + control.size;
      const end = goal ?? planned;
      await equation.evaluate(scale, 1);
      await advance([1, end - scale]);
      const maxima = await equation.maxima();
      const largest = maxima.vertexMax;
      if (!Number.isFinite(largest)) return 'overflow';
      const width =
        rule.kind === 'euler'
          ? Math.max(rule.minStep, scale * Math.min(rule.relativeStep, rule.vertexScale / largest))
          : 0;
      const isLast = rule.kind === 'euler' ? scale < to || end <= width : end <= to;
      return {
        cursor: { scale: end, time: Math.log(end), control: firstStep(-width) },
        ...maxima,
        loopMax: await equation.loopMax(),
        criticalScale: scale,
        status: largest > stopAt ? 'diverged' : isLast ? 'finished' : 'running',
      };
    },
  };
}

/** In ln Λ. The loops change on this scale, so a longer step could pass over a feature unseen. */
const LONGEST_STEP = 1;
const SHORTEST_STEP = 1e-13;

/** Dormand-Prince in ln Λ. The last step ends where the vertex reaches `stopAt`, found on the step's interpolant. */
function adaptive(
  device: Device,
  equation: FlowEquation,
  stepping: Stepping,
  { tolerance }: Rule<'adaptive'>,
): Integrator {
  const tableau = dormandPrince;
  const { trial, rate } = equation;
  const evaluate = (time: number): Promise<void> => equation.evaluate(Math.exp(time), Math.exp(time));
  const stages = new DeviceStages(device, tableau, { trial, rate, evaluate }, equation.state);
  const relativeError = equation.relativeSize(stages.error);
  const { from, to, stopAt } = stepping;
  let hasFirstStage = false;

  /** The fraction of the step at which the vertex reaches `stopAt`; `trial` is left there. */
  async function crossing(h: number): Promise<number> {
    const excess = async (theta: number): Promise<number> => {
      await stages.advance(h, tableau.interpolate(theta));
      return (await equation.maxima()).vertexMax / stopAt - 1;
    };
    const bracket = new Bracket(0, await excess(0), 1, await excess(1));
    for (let tries = 1; ; tries++) {
      const theta = bracket.guess;
      const value = await excess(theta);
      if (Math.abs(value) < 1e-12 || tries === 100) return theta;
      bracket.update(value);
    }
  }

  async function accept(cursor: Cursor, h: number, control: StepControl, landing?: number): Promise<Step> {
    const atEnd = await equation.maxima();
    const diverged = atEnd.vertexMax > stopAt;
    const time = cursor.time + (diverged ? await crossing(h) : 1) * h;
    const scale = diverged ? Math.exp(time) : (landing ?? Math.exp(time));
    if (diverged) await evaluate(time);
    const [maxima, { pp, ph }] = [diverged ? await equation.maxima() : atEnd, await equation.loopMax()];
    await stages.carryOver();
    const status = diverged ? 'diverged' : scale <= to ? 'finished' : 'running';
    return {
      cursor: { scale, time, control },
      ...maxima,
      loopMax: { pp: pp / scale, ph: ph / scale },
      criticalScale: scale,
      status,
    };
  }

  return {
    start: { scale: from, time: Math.log(from), control: firstStep(-0.5) },
    async step(cursor, goal = to) {
      if (!hasFirstStage) await stages.evaluate(cursor.time, 0);
      hasFirstStage = true;
      const limit = Math.max(goal, to);
      const remaining = Math.log(limit) - cursor.time;
      for (let { control } = cursor; -control.size > SHORTEST_STEP;) {
        const h = Math.max(control.size, -LONGEST_STEP, remaining);
        for (const launch of attempt(tableau, stages, cursor.time, h)) await launch;
        await stages.estimate(h);
        const next = afterAttempt(tableau, control, h, (await relativeError()) / tolerance);
        // A step that was cut short to land on a scale says little about the next one.
        if (!next.rejected)
          return h === remaining ? accept(cursor, h, control, limit) : accept(cursor, h, next);
        control = next;
      }
      return 'step-too-small';
    },
  };
}

/** When `step` is called, the equation's `trial` must equal its `state`. */
export function integratorOf(device: Device, equation: FlowEquation, stepping: Stepping): Integrator {
  const rule = stepping.integrator;
  return rule.kind === 'adaptive'
    ? adaptive(device, equation, stepping, rule)
    : euler(device, equation, stepping, rule);
}

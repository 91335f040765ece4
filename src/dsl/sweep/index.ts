export type { Submission } from '../../run/sweep/slurm';
export type { SlurmOptions } from '../../run/sweep/slurm-script';
export { type PhaseDiagramOptions, SweepResult } from './result';
export { type SlurmSweep, Sweep, type SweepPoints } from './sweep';
export type { SweepRow, SweepRunOptions, SweepState } from './types';

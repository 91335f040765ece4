export type { Backend } from './backends/backend';
export { type CpuOptions, type WorkersOptions, backend } from './dsl/backend';
export type { Calculation, Description, Plan, PlotOptions, Result, RunOptions } from './dsl/calculation';
export { type CustomLattice, lattice } from './dsl/lattice';
export type {
  Bond,
  Dimension,
  HoppingRecord,
  Kanamori,
  Mode,
  Model,
  Position,
  SpinOptions,
  SymmetryOperation,
  Vector,
  VertexRecord,
} from './dsl/model';
export type { Bands, KPath, ModelSymmetry, PathOptions } from './dsl/model-tools';
export { type FploOptions, type Wannier90Files, type Wannier90Options, read } from './dsl/read';
export { fromJSON, load } from './dsl/stored';
export { type Fault, RenormError } from './errors';
export type { Channel } from './ir/model/model';
export type { ComplexArray, RealArray } from './math/arrays';
export { type Complex, type ComplexLike, complex } from './math/complex';
export type { Harmonic } from './math/harmonics';
export type { Progress } from './solvers/solver';

export * from './dsl/fit';
export * from './dsl/frg';
export * from './dsl/gauge';
export * from './dsl/impurity';
export * from './dsl/integrate';
export * from './dsl/meanfield';
export * from './dsl/spin';
export * from './dsl/sweep';
export * from './dsl/zone';

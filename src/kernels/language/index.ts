/** The kernel language: all that a kernel's author needs. */
export { Complex, ComplexView, complexSum } from './complex';
export type { Condition } from './condition';
export {
  fence,
  forLanes,
  laneCount,
  laneGroups,
  loop,
  procedure,
  registerCount,
  repeatWhile,
  unrolled,
  variable,
  when,
} from './control';
export { exp, log, sinCos } from './elementary';
export { Index, type IndexLike } from './indices';
export { type Chunk, type Kernel, kernel } from './kernel';
export { f32, f64, i32, index, input, output, scalar, scratch } from './signature';
export { Int, Real, type RealType, int, real } from './values';
export type { View } from './views';

import { forLanes, loop } from './control';
import { Index } from './indices';
import { type Scalar, type Signature, bufferNames, scalarNames } from './signature';
import { constant, newRegister, routine, withTrace } from './trace';
import type { Machine, NumberType, Program } from './tree';
import { type ValueOf, View, valueOf } from './views';

/** The parameters as the body of a kernel sees them. */
export type Traced<S extends Signature> = {
  readonly [K in keyof S]: S[K] extends Scalar ? ValueOf<S[K]['type']> : View<S[K]['type']>;
};

/** The items begin to end − 1 of a launch. */
export interface Chunk {
  readonly begin: Index;
  readonly end: Index;
  forEach(body: (item: Index) => void): void;
  /** One item in each lane. */
  forLanes(body: (item: Index) => void, type?: NumberType): void;
}

export interface Kernel<S extends Signature = Signature> {
  readonly name: string;
  readonly signature: S;
  trace(machine: Machine): Program;
}

/**
 * Defines a hot loop. The body runs once for each target, and what it does to its parameters is recorded.
 * Back ends remember compiled code by the kernel's identity, so `memoize` a function that makes kernels.
 */
export function kernel<S extends Signature>(
  name: string,
  signature: S,
  body: (parameters: Traced<S>, chunk: Chunk) => void,
): Kernel<S> {
  const trace = (machine: Machine): Program =>
    withTrace(machine, (routines) => {
      const parameters: Record<string, unknown> = {};
      const buffers = bufferNames(signature).map((key, buffer) => {
        const { type, role } = signature[key];
        parameters[key] = new View(buffer, type, role !== 'input');
        return type;
      });
      const scalars = scalarNames(signature).map((key) => {
        const register = newRegister(signature[key].type, 1);
        parameters[key] = valueOf(register.type, register);
        return register;
      });
      routine([constant('index', 0), constant('index', 0)], (bounds) => {
        const [begin, end] = bounds.map((bound) => Index.from([bound]));
        body(parameters as Traced<S>, {
          begin,
          end,
          forEach: (visit) => loop(begin, end, visit),
          forLanes: (visit, type) => forLanes(begin, end, visit, type),
        });
      });
      return { name, buffers, scalars, routines };
    });
  return { name, signature, trace };
}

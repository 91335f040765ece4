/** Records the statements that a kernel's TypeScript function emits while it runs. */
import type {
  Block,
  Constant,
  Expression,
  Machine,
  NumberType,
  Operand,
  Operation,
  Register,
  Routine,
  Statement,
} from './tree';

interface Scope {
  readonly statements: Statement[];
  /** Pure expressions that were already computed here. */
  readonly known: Map<string, Register>;
  readonly parent?: Scope;
  readonly locals: Register[];
}

interface Trace {
  readonly machine: Machine;
  readonly routines: Routine[];
  /** Routines by the function and the parameter types that they were traced from. */
  readonly traced: Map<unknown, Map<string, number>>;
  /** Where each register is visible. A program's scalars have no entry: they are visible everywhere. */
  readonly homes: Map<number, Scope>;
  registers: number;
  scope?: Scope;
}

let active: Trace | undefined;

export function currentTrace(): Trace {
  if (!active) throw new Error('Kernel values exist only while a kernel is being traced.');
  return active;
}

const currentScope = (): Scope => currentTrace().scope as Scope;

export function withTrace<T>(machine: Machine, build: (routines: readonly Routine[]) => T): T {
  const outer = active;
  active = { machine, routines: [], traced: new Map(), homes: new Map(), registers: 0 };
  try {
    return build(active.routines);
  } finally {
    active = outer;
  }
}

export function constant(type: NumberType, value: number, width: number = 1): Constant {
  const stored = type === 'f32' ? Math.fround(value) : type === 'i32' ? value | 0 : value;
  if (Number.isNaN(value) || (type === 'index' && !Number.isInteger(value)))
    throw new Error(`${value} is no constant of type ${type}.`);
  return { kind: 'constant', type, value: stored, width };
}

export function newRegister(type: NumberType, width: number): Register {
  const trace = currentTrace();
  const register: Register = { kind: 'register', id: trace.registers++, type, width };
  if (trace.scope) trace.homes.set(register.id, trace.scope);
  return register;
}

/** Passes an operand through, unless it has escaped from the loop, branch or routine that computed it. */
export function visible<T extends Operand>(operand: T): T {
  const home = operand.kind === 'register' ? currentTrace().homes.get(operand.id) : undefined;
  let scope: Scope | undefined = currentScope();
  while (home && scope && scope !== home) scope = scope.parent;
  if (!scope) throw new Error('A value is used outside the block that computed it. Carry it in a variable.');
  return operand;
}

export const emit = (statement: Statement): void => void currentScope().statements.push(statement);

/** Evaluates an expression here and now. */
export function evaluate(type: NumberType, width: number, value: Expression): Register {
  const target = newRegister(type, width);
  currentScope().locals.push(target);
  emit({ kind: 'set', target, value });
  return target;
}

const nameOf = (operand: Operand): string =>
  operand.kind === 'register' ? `r${operand.id}` : `${operand.value}${operand.type}`;

/** A pure operation, computed once however often it is asked for. */
export function operate(
  type: NumberType,
  width: number,
  operation: Operation,
  ...operands: Operand[]
): Register {
  const key = `${operation} ${type} ${width} ${operands.map((x) => nameOf(visible(x))).join()}`;
  for (let scope: Scope | undefined = currentScope(); scope; scope = scope.parent) {
    const known = scope.known.get(key);
    if (known) return known;
  }
  const result = evaluate(type, width, { kind: 'operation', operation, operands });
  currentScope().known.set(key, result);
  return result;
}

export function widen(operand: Operand, width: number): Operand {
  if (operand.width === width) return visible(operand);
  if (operand.width !== 1) throw new Error(`A value of ${operand.width} lanes meets one of ${width}.`);
  return operand.kind === 'constant' ? { ...operand, width } : operate(operand.type, width, 'splat', operand);
}

export function laneOf(vector: Operand, lane: number): Operand {
  if (vector.kind === 'constant') return { ...vector, width: 1 };
  return vector.width === 1
    ? visible(vector)
    : evaluate(vector.type, 1, { kind: 'lane', vector: visible(vector), lane });
}

export const packed = (lanes: readonly Operand[]): Operand =>
  lanes.length === 1 ? lanes[0] : operate(lanes[0].type, lanes.length, 'pack', ...lanes);

function inScope(parent: Scope | undefined, build: () => void): Scope {
  const trace = currentTrace();
  const outer = trace.scope;
  const scope: Scope = { statements: [], known: new Map(), parent, locals: parent?.locals ?? [] };
  trace.scope = scope;
  build();
  trace.scope = outer;
  return scope;
}

export const block = (build: () => void): Block => inScope(currentScope(), build).statements;

/** Traces a routine whose parameters are like the given operands, and gives its number. */
export function routine(like: readonly Operand[], build: (parameters: Register[]) => void): number {
  let parameters: Register[] = [];
  const { statements, locals } = inScope(undefined, () => {
    parameters = like.map(({ type, width }) => newRegister(type, width));
    build(parameters);
  });
  return currentTrace().routines.push({ parameters, locals, body: statements }) - 1;
}

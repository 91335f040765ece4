/** WebAssembly text with 128-bit SIMD. What has no vector instruction is done lane by lane. */
import {
  type Address,
  type Block,
  type Expression,
  type NumberType,
  type Operand,
  type Operation,
  type Program,
  type Register,
  type Test,
  bytesOf,
} from '../../kernels/language/tree';
import { range } from '../../math/lists';
import { MOST_PAGES, PAGE_BYTES } from './target';

const scalarType = (type: NumberType): string => (type === 'index' ? 'i32' : type);
const lanesPerPart = (type: NumberType): number => 16 / bytesOf(type);
const shape = (type: NumberType): string => `${scalarType(type)}x${lanesPerPart(type)}`;
const isReal = (type: NumberType): boolean => type === 'f32' || type === 'f64';

/** A value is held in one or more locals, its parts. */
const partsOf = ({ type, width }: Operand): number[] => range(Math.ceil(width / lanesPerPart(type)));
const localType = ({ type, width }: Operand): string => (width === 1 ? scalarType(type) : 'v128');
const literal = (value: number): string => String(value).replace('Infinity', 'inf');

function part(x: Operand, p: number = 0): string {
  if (x.kind === 'register') return `(local.get $r${x.id}_${p})`;
  if (x.width === 1) return `(${scalarType(x.type)}.const ${literal(x.value)})`;
  return `(v128.const ${shape(x.type)} ${`${literal(x.value)} `.repeat(lanesPerPart(x.type))})`;
}

function lane(x: Operand, i: number): string {
  if (x.width === 1 || x.kind === 'constant') return part({ ...x, width: 1 });
  const count = lanesPerPart(x.type);
  return `(${shape(x.type)}.extract_lane ${i % count} ${part(x, Math.floor(i / count))})`;
}

/** Part p of a value whose lanes are given one by one. */
function fromLanes({ type, width }: Register, p: number, valueOf: (lane: number) => string): string {
  if (width === 1) return valueOf(0);
  const first = p * lanesPerPart(type);
  return range(Math.min(width, lanesPerPart(type)) - 1).reduce(
    (vector, i) => `(${shape(type)}.replace_lane ${i + 1} ${vector} ${valueOf(first + i + 1)})`,
    `(${shape(type)}.splat ${valueOf(first)})`,
  );
}

function conversion(from: NumberType, to: NumberType, a: string): string {
  if (scalarType(from) === scalarType(to)) return a;
  if (!isReal(to)) return `(i32.trunc_sat_${from}_s ${a})`;
  if (!isReal(from)) return `(${to}.convert_i32_s ${a})`;
  return to === 'f64' ? `(f64.promote_f32 ${a})` : `(f32.demote_f64 ${a})`;
}

function scalarOperation(operation: Operation, from: NumberType, to: NumberType, [a, b]: string[]): string {
  const wide = (x: string): string => `(i64.extend_i32_u ${x})`;
  const upper = (x: string): string => `(i32.wrap_i64 (i64.shr_u ${x} (i64.const 32)))`;
  switch (operation) {
    case 'copy':
      return a;
    case 'convert':
      return conversion(from, to, a);
    case 'bitcast':
      return `(${to}.reinterpret_${from} ${a})`;
    case 'highWord':
      return upper(`(i64.reinterpret_f64 ${a})`);
    case 'lowWord':
      return `(i32.wrap_i64 (i64.reinterpret_f64 ${a}))`;
    case 'fromWords':
      return `(f64.reinterpret_i64 (i64.or (i64.shl ${wide(a)} (i64.const 32)) ${wide(b)}))`;
    case 'mulHigh':
      return upper(`(i64.mul ${wide(a)} ${wide(b)})`);
    case 'shr':
      return `(i32.shr_u ${a} ${b})`;
    default:
      if (!isReal(to) && operation === 'neg') return `(i32.sub (i32.const 0) ${a})`;
      if (!isReal(to) && operation === 'div') return `(i32.div_s ${a} ${b})`;
      return `(${scalarType(to)}.${operation} ${a} ${b ?? ''})`;
  }
}

function vectorOperation(
  operation: Operation,
  operands: readonly Operand[],
  target: Register,
  p: number,
): string {
  const parts = operands.map((x) => part(x, p));
  const [from, to] = [operands[0].type, target.type];
  switch (operation) {
    case 'copy':
    case 'bitcast':
      return parts[0];
    case 'splat':
      return `(${shape(to)}.splat ${part(operands[0])})`;
    case 'exchange': {
      const bytes = `(i8x16.splat (i32.mul ${part(operands[1])} (i32.const ${bytesOf(to)})))`;
      return `(i8x16.swizzle ${parts[0]} (v128.xor (v128.const i8x16 ${range(16).join(' ')}) ${bytes}))`;
    }
    case 'pack':
      return fromLanes(target, p, (i) => part(operands[i]));
    case 'and':
    case 'or':
    case 'xor':
      return `(v128.${operation} ${parts.join(' ')})`;
    case 'shl':
    case 'shr':
      return `(i32x4.${operation === 'shr' ? 'shr_u' : 'shl'} ${parts[0]} ${lane(operands[1], 0)})`;
    case 'convert':
    case 'highWord':
    case 'lowWord':
    case 'fromWords':
    case 'mulHigh':
      if (operation === 'convert' && bytesOf(from) === bytesOf(to))
        return `(${to === 'f32' ? 'f32x4.convert_i32x4_s' : 'i32x4.trunc_sat_f32x4_s'} ${parts[0]})`;
      return fromLanes(target, p, (i) =>
        scalarOperation(
          operation,
          from,
          to,
          operands.map((x) => lane(x, i)),
        ),
      );
    default:
      return `(${shape(to)}.${operation} ${parts.join(' ')})`;
  }
}

const relationOf = ({ relation, left }: Test): string =>
  isReal(left.type) || relation === 'eq' || relation === 'ne' ? relation : `${relation}_s`;

const scalarTest = (test: Test, i: number = 0): string =>
  `(${scalarType(test.left.type)}.${relationOf(test)} ${lane(test.left, i)} ${lane(test.right, i)})`;

/**
 * The offset and address operands of an access. An offset below one page is folded into the instruction:
 * buffers start above the first page, so the remaining address cannot be negative.
 */
function location({ buffer, index, offset }: Address, type: NumberType, p: number): [string, string] {
  const bytes = offset * bytesOf(type) + 16 * p;
  const base = `(i32.add (local.get $b${buffer}) (i32.shl ${part(index)} (i32.const ${Math.log2(bytesOf(type))})))`;
  return bytes >= 0 && bytes < PAGE_BYTES
    ? [`offset=${bytes}`, base]
    : ['', `(i32.add ${base} (i32.const ${bytes}))`];
}

const isHalf = ({ type, width }: Operand): boolean => width > 1 && width * bytesOf(type) === 8;

function expression(value: Expression, target: Register, p: number): string {
  switch (value.kind) {
    case 'load':
      return `(${isHalf(target) ? 'v128.load64_zero' : `${localType(target)}.load`} ${location(value.address, target.type, p).join(' ')})`;
    case 'lane':
      return lane(value.vector, value.lane);
    case 'select': {
      const { test, ifTrue, ifFalse } = value;
      if (target.width === 1 || bytesOf(test.left.type) !== bytesOf(target.type))
        return fromLanes(
          target,
          p,
          (i) => `(select ${lane(ifTrue, i)} ${lane(ifFalse, i)} ${scalarTest(test, i)})`,
        );
      const mask = `(${shape(test.left.type)}.${relationOf(test)} ${part(test.left, p)} ${part(test.right, p)})`;
      return `(v128.bitselect ${part(ifTrue, p)} ${part(ifFalse, p)} ${mask})`;
    }
    case 'operation': {
      const { operation, operands } = value;
      if (target.width > 1) return vectorOperation(operation, operands, target, p);
      return scalarOperation(
        operation,
        operands[0].type,
        target.type,
        operands.map((x) => part(x)),
      );
    }
  }
}

function store(address: Address, value: Operand, p: number): string {
  const [offset, at] = location(address, value.type, p);
  if (isHalf(value)) return `(v128.store64_lane ${offset} 0 ${at} ${part(value)})`;
  return `(${localType(value)}.store ${offset} ${at} ${part(value, p)})`;
}

const allParts = (x: Operand): string[] => partsOf(x).map((p) => part(x, p));

function blockText(block: Block, shared: string): string {
  const nested = (inner: Block): string => blockText(inner, shared);
  const lines = block.flatMap((statement) => {
    switch (statement.kind) {
      case 'set': {
        const { target, value } = statement;
        return partsOf(target).map((p) => `(local.set $r${target.id}_${p} ${expression(value, target, p)})`);
      }
      case 'store':
        return partsOf(statement.value).map((p) => store(statement.address, statement.value, p));
      case 'if':
        return `${scalarTest(statement.test)} if\n${nested(statement.then)}\nelse\n${nested(statement.otherwise)}\nend`;
      case 'while':
        return `loop\n${nested(statement.header)}\n${scalarTest(statement.test)} if\n${nested(statement.body)}\nbr 1 end end`;
      case 'fence':
        return '';
      case 'call':
        return `(call $routine${statement.routine} ${statement.operands.flatMap(allParts).join(' ')} ${shared})`;
    }
  });
  return lines.join('\n');
}

export function wasmSource({ buffers, scalars, routines }: Program): string {
  const declare = (kind: string, registers: readonly Register[]): string[] =>
    registers.flatMap((x) => partsOf(x).map((p) => `(${kind} $r${x.id}_${p} ${localType(x)})`));
  const shared = [...buffers.map((_, i) => `(local.get $b${i})`), ...scalars.flatMap(allParts)].join(' ');
  const functions = routines.map(({ parameters, locals, body }, i) =>
    [
      `(func $routine${i}`,
      ...declare('param', parameters),
      ...buffers.map((_, buffer) => `(param $b${buffer} i32)`),
      ...declare('param', scalars),
      ...declare('local', locals),
      `${blockText(body, shared)})`,
    ].join('\n'),
  );
  return [
    `(module (import "env" "memory" (memory 1 ${MOST_PAGES} shared))`,
    ...functions,
    `(export "kernel" (func $routine${routines.length - 1})))`,
  ].join('\n');
}

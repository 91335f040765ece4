/** C with the vector extensions of GCC and Clang. */
import {
  type Address,
  type NumberType,
  type Operand,
  type Operation,
  type Program,
  type Register,
  type Test,
  bytesOf,
} from '../../kernels/language/tree';
import { range } from '../../math/lists';
import { NODE_API, addon } from './addon';
import { type Dialect, INFIX, blockText, registerName, sharedNames, testText } from './infix';

const SCALARS = {
  f64: ['double', 8],
  f32: ['float', 4],
  i32: ['int', 4],
  u32: ['unsigned', 4],
  i64: ['long long', 8],
  u64: ['unsigned long long', 8],
} as const;

type CType = keyof typeof SCALARS | 'index';

const typeName = (type: CType, width: number = 1): string =>
  type === 'index' ? 'i64' : width === 1 ? type : `${type}x${width}`;

/** The `_at` types go with pointers into buffers, which need not be aligned to a whole vector. */
const TYPES = Object.entries(SCALARS).flatMap(([name, [spelling, bytes]]) => [
  `typedef ${spelling} ${name};`,
  ...[2, 4, 8, 16].map(
    (width) =>
      `typedef ${name} ${name}x${width} __attribute__((vector_size(${width * bytes})));\n` +
      `typedef ${name} ${name}x${width}_at __attribute__((vector_size(${width * bytes}), aligned(4), may_alias));`,
  ),
]);

const lanes = (type: CType, width: number, lane: (i: number) => string): string =>
  width === 1 ? lane(0) : `(${typeName(type, width)}){${range(width).map(lane).join(', ')}}`;

function operand(x: Operand): string {
  if (x.kind === 'register') return registerName(x);
  const size = Math.abs(x.value);
  const digits =
    size === Infinity ? '__builtin_inf()' : x.type.startsWith('f') ? size.toExponential() : `${size}LL`;
  return `(${lanes(x.type, x.width, () => `(${typeName(x.type)})${x.value < 0 ? '-' : ''}${digits}`)})`;
}

const convert = (text: string, type: CType, width: number): string =>
  width === 1
    ? `((${typeName(type)})(${text}))`
    : `__builtin_convertvector(${text}, ${typeName(type, width)})`;

const reinterpret = (text: string, from: CType, to: CType, width: number): string =>
  width === 1 ? `((union { ${from} a; ${to} b; }){${text}}).b` : `((${typeName(to, width)})(${text}))`;

const bitsType = (type: NumberType): CType => (bytesOf(type) === 8 ? 'i64' : 'i32');

function operationText(
  operation: Operation,
  operands: readonly Operand[],
  { type, width }: Register,
): string {
  const [a, b] = operands.map(operand);
  const unsigned = (text: string): string => convert(text, 'u32', width);
  const wide = (text: string): string => convert(unsigned(text), 'u64', width);
  const signed = (text: string): string => convert(text, 'i32', width);
  switch (operation) {
    case 'copy':
      return a;
    case 'splat':
    case 'pack':
      return lanes(type, width, (i) => operand(operands[i] ?? operands[0]));
    case 'exchange': {
      // As 32-bit words, since GCC widens a mask of 64-bit lanes anew for each use under AVX2.
      const words = (width * bytesOf(type)) / 4;
      const order = `${lanes('i32', words, String)} ^ (${words / width} * ${b})`;
      const shuffled = `(${typeName(type, width)})__builtin_shuffle((${typeName('f32', words)})${a}, ${order})`;
      // Clang has no shuffle by a variable.
      const byLane = lanes(type, width, (i) => `${a}[${i} ^ ${b}]`);
      return `\n#ifdef __clang__\n${byLane}\n#else\n${shuffled}\n#endif\n`;
    }
    case 'neg':
      return type === 'i32' ? signed(`-${unsigned(a)}`) : `-${a}`;
    case 'abs': {
      const magnitude = type === 'f64' ? '0x7fffffffffffffffLL' : '0x7fffffff';
      return reinterpret(
        `${reinterpret(a, type, bitsType(type), width)} & ${magnitude}`,
        bitsType(type),
        type,
        width,
      );
    }
    case 'sqrt':
    case 'floor':
      return lanes(
        type,
        width,
        (i) => `__builtin_${operation}${type === 'f32' ? 'f' : ''}(${a}${width > 1 ? `[${i}]` : ''})`,
      );
    case 'convert':
      return convert(a, type, width);
    case 'bitcast':
      return reinterpret(a, operands[0].type, type, width);
    case 'highWord':
    case 'lowWord':
      return signed(`${reinterpret(a, 'f64', 'u64', width)} >> ${operation === 'highWord' ? 32 : 0}`);
    case 'fromWords':
      return reinterpret(`${wide(a)} << 32 | ${wide(b)}`, 'u64', 'f64', width);
    case 'mulHigh':
      return signed(`${wide(a)} * ${wide(b)} >> 32`);
    default: {
      const sign = operation === 'shr' ? '>>' : INFIX[operation];
      // Unsigned arithmetic wraps around; signed overflow would be undefined.
      return type === 'i32' ? signed(`${unsigned(a)} ${sign} ${unsigned(b)}`) : `${a} ${sign} ${b}`;
    }
  }
}

function selectText(test: Test, ifTrue: Operand, ifFalse: Operand): string {
  const { type, width } = ifTrue;
  if (width === 1) return `${testText(test, operand)} ? ${operand(ifTrue)} : ${operand(ifFalse)}`;
  const mask = convert(testText(test, operand), bitsType(type), width);
  const bits = (x: Operand): string => reinterpret(operand(x), type, bitsType(type), width);
  return reinterpret(
    `(${mask} & ${bits(ifTrue)}) | (~${mask} & ${bits(ifFalse)})`,
    bitsType(type),
    type,
    width,
  );
}

function element({ buffer, index, offset }: Address, { type, width }: Operand): string {
  // With the pointer as a value of its own, the offset goes into the instruction. Otherwise GCC keeps each sum in a register.
  const place = `({ __auto_type at = b${buffer} + ${operand(index)}; at; })[${offset}]`;
  return width === 1 ? place : `*(${typeName(type, width)}_at *)&${place}`;
}

const DIALECT: Dialect = {
  fence: '__asm__ volatile("" ::: "memory");',
  operand,
  store: (address, value) => `${element(address, value)} = ${operand(value)}`,
  expression(value, target) {
    switch (value.kind) {
      case 'load':
        return value.isHint
          ? `(__builtin_prefetch(&${element(value.address, target)}), 0)`
          : element(value.address, target);
      case 'lane':
        return `${operand(value.vector)}[${value.lane}]`;
      case 'select':
        return selectText(value.test, value.ifTrue, value.ifFalse);
      case 'operation':
        return operationText(value.operation, value.operands, target);
    }
  },
};

export function cSource(program: Program): string {
  const declare = (register: Register): string =>
    `${typeName(register.type, register.width)} ${registerName(register)}`;
  const shared = [
    ...program.buffers.map((type, i) => `${type === 'index' ? 'i32' : type} *b${i}`),
    ...program.scalars.map(declare),
  ];
  const routines = program.routines.map(({ parameters, locals, body }, i) =>
    [
      `static __attribute__((noinline)) void routine${i}(${[...parameters.map(declare), ...shared].join(', ')}) {`,
      ...locals.map((local) => `${declare(local)};`),
      blockText(body, program, DIALECT),
      '}',
    ].join('\n'),
  );
  const count = 2 + sharedNames(program).length;
  const args = range(count).map(
    (i) => `${i >= 2 && i < 2 + program.buffers.length ? 'data' : 'number'}(env, args[${i}])`,
  );
  return [
    ...TYPES,
    NODE_API,
    ...routines,
    addon(count, `routine${routines.length - 1}(${args.join(', ')});`),
  ].join('\n');
}

/** Scalar JavaScript, for tests and debugging. */
import type { Address, NumberType, Operand, Operation, Program } from '../../kernels/language/tree';
import { type Dialect, INFIX, blockText, registerName, sharedNames, testText } from './infix';

const PRELUDE = `'use strict';
const bits = new DataView(new ArrayBuffer(8));
const wordOf = (x, at) => (bits.setFloat64(0, x), bits.getInt32(at));
const fromWords = (high, low) => (bits.setInt32(0, high), bits.setInt32(4, low), bits.getFloat64(0));
const bitsOfSingle = (x) => (bits.setFloat32(0, x), bits.getInt32(0));
const singleOfBits = (x) => (bits.setInt32(0, x), bits.getFloat32(0));
const mulHigh = (a, b) => Math.floor(((a >>> 16) * (b >>> 0) + Math.floor(((a & 65535) * (b >>> 0)) / 65536)) / 65536);`;

const operand = (x: Operand): string => (x.kind === 'register' ? registerName(x) : `(${x.value})`);

function unrounded(operation: Operation, type: NumberType, [a, b]: string[]): string {
  switch (operation) {
    case 'copy':
    case 'convert':
      return a;
    case 'neg':
      return `-${a}`;
    case 'abs':
    case 'sqrt':
    case 'floor':
      return `Math.${operation}(${a})`;
    case 'bitcast':
      return `${type === 'f32' ? 'singleOfBits' : 'bitsOfSingle'}(${a})`;
    case 'highWord':
    case 'lowWord':
      return `wordOf(${a}, ${operation === 'highWord' ? 0 : 4})`;
    case 'fromWords':
    case 'mulHigh':
      return `${operation}(${a}, ${b})`;
    case 'shr':
      return `${a} >>> ${b}`;
    default:
      if (operation === 'mul' && type === 'i32') return `Math.imul(${a}, ${b})`;
      if (operation === 'div' && type === 'index') return `Math.trunc(${a} / ${b})`;
      return `${a} ${INFIX[operation]} ${b}`;
  }
}

/** The body of a function that takes a guard and returns the kernel. With `checked`, each access asks the guard. */
export function jsSource(program: Program, checked: boolean): string {
  const element = ({ buffer, index, offset }: Address, access: 'read' | 'write'): string => {
    const at = `${operand(index)} + ${offset}`;
    return `b${buffer}[${checked ? `guard.${access}(${buffer}, ${at})` : at}]`;
  };
  const dialect: Dialect = {
    operand,
    store: (address, value) => `${element(address, 'write')} = ${operand(value)}`,
    expression(value, { type }) {
      switch (value.kind) {
        case 'load':
          return element(value.address, 'read');
        case 'lane':
          return operand(value.vector);
        case 'select':
          return `${testText(value.test, operand)} ? ${operand(value.ifTrue)} : ${operand(value.ifFalse)}`;
        case 'operation': {
          const text = unrounded(value.operation, type, value.operands.map(operand));
          return type === 'f32' ? `Math.fround(${text})` : type === 'i32' ? `(${text}) | 0` : text;
        }
      }
    },
  };
  const singles = program.scalars.filter(({ type }) => type === 'f32').map(registerName);
  const routines = program.routines.map(({ parameters, locals, body }, i) =>
    [
      `function routine${i}(${[...parameters.map(registerName), ...sharedNames(program)].join(', ')}) {`,
      ...singles.map((name) => `${name} = Math.fround(${name});`),
      ...locals.map((local) => `let ${registerName(local)} = 0;`),
      blockText(body, program, dialect),
      '}',
    ].join('\n'),
  );
  return [PRELUDE, ...routines, `return routine${routines.length - 1};`].join('\n');
}

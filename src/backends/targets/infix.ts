/** What C and JavaScript spell alike: names, tests and control flow. */
import type {
  Address,
  Block,
  Expression,
  Operand,
  Operation,
  Program,
  Register,
  Test,
} from '../../kernels/language/tree';

export const INFIX: Partial<Record<Operation, string>> = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  and: '&',
  or: '|',
  xor: '^',
  shl: '<<',
};

const RELATIONS = { lt: '<', le: '<=', eq: '==', ne: '!=' } as const;

export interface Dialect {
  readonly fence?: string;
  operand(operand: Operand): string;
  expression(value: Expression, target: Register): string;
  store(address: Address, value: Operand): string;
}

export const registerName = ({ id }: Register): string => `r${id}`;

export const testText = ({ relation, left, right }: Test, operand: (x: Operand) => string): string =>
  `${operand(left)} ${RELATIONS[relation]} ${operand(right)}`;

/** The buffers and scalars, which every routine takes after its own parameters. */
export const sharedNames = ({ buffers, scalars }: Program): string[] => [
  ...buffers.map((_, i) => `b${i}`),
  ...scalars.map(registerName),
];

export function blockText(block: Block, program: Program, dialect: Dialect): string {
  const operand = (x: Operand): string => dialect.operand(x);
  const nested = (inner: Block): string => blockText(inner, program, dialect);
  const lines = block.map((statement) => {
    switch (statement.kind) {
      case 'set':
        return `${registerName(statement.target)} = ${dialect.expression(statement.value, statement.target)};`;
      case 'store':
        return `${dialect.store(statement.address, statement.value)};`;
      case 'if':
        return `if (${testText(statement.test, operand)}) {\n${nested(statement.then)}\n} else {\n${nested(statement.otherwise)}\n}`;
      case 'while':
        return `for (;;) {\n${nested(statement.header)}\nif (!(${testText(statement.test, operand)})) break;\n${nested(statement.body)}\n}`;
      case 'fence':
        return dialect.fence ?? '';
      case 'call':
        return `routine${statement.routine}(${[...statement.operands.map(operand), ...sharedNames(program)].join(', ')});`;
    }
  });
  return lines.join('\n');
}

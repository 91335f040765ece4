import { constant, evaluate, visible, widen } from './trace';
import type { Operand, Test } from './tree';

type Chooser = (ifTrue: Operand, ifFalse: Operand) => Operand;

/** A comparison, lane by lane. Conditions combine into nested selections, so there is no mask type. */
export class Condition {
  private constructor(
    readonly choose: Chooser,
    private readonly single?: Test,
  ) {}

  static compare(relation: Test['relation'], left: Operand, right: Operand): Condition {
    const choose: Chooser = (ifTrue, ifFalse) => {
      const width = Math.max(left.width, right.width, ifTrue.width, ifFalse.width);
      const [x, y, a, b] = [left, right, ifTrue, ifFalse].map((operand) => widen(operand, width));
      return evaluate(a.type, width, {
        kind: 'select',
        test: { relation, left: x, right: y },
        ifTrue: a,
        ifFalse: b,
      });
    };
    return new Condition(choose, { relation, left, right });
  }

  not(): Condition {
    return new Condition((a, b) => this.choose(b, a));
  }

  and(other: Condition): Condition {
    return new Condition((a, b) => this.choose(other.choose(a, b), b));
  }

  or(other: Condition): Condition {
    return new Condition((a, b) => this.choose(a, other.choose(a, b)));
  }

  /** As the test of a branch or loop, which all lanes take together. */
  branchTest(): Test {
    const [one, zero] = [constant('i32', 1), constant('i32', 0)];
    const test = this.single ?? { relation: 'ne', left: this.choose(one, zero), right: zero };
    if (visible(test.left).width > 1 || visible(test.right).width > 1)
      throw new Error('Lanes cannot branch apart. Use select, or reduce the lanes to one value first.');
    return test;
  }
}

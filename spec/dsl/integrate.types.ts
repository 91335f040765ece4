// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { Integral, Interpolant, Ode, complex, quadrature } from '../../src';

const unit = Integral.over(0, 1);
const power = unit.of((x, s: number) => x ** s).prepare();
export const numbers: number[] = [
  power(2).value,
  unit.of((x) => complex(x, 1)).runSync().value.im,
  unit
    .of((x) => [x, 1])
    .runSync()
    .value.get(0),
  unit
    .inPlace({ shape: [2], complex: true })
    .of((x, out) => out.fill(x))
    .runSync()
    .value.re.get(0),
  unit
    .batch({ max: 8 })
    .of((x, out) => out.set(0, x.get(0)))
    .runSync().value,
  Integral.over([0, 0], [1, (x) => x[0]])
    .of((x) => x[1])
    .runSync().value,
  Ode.of((t, y, dy) => (dy[0] = -y[0]))
    .from(0, [1])
    .to(1)
    .runSync()
    .y.get(0),
  Ode.of((t, y, dy) => dy.set(y))
    .from(0, [complex(0, 1)])
    .to(1)
    .runSync()
    .y.im.get(0),
  Interpolant.chebyshev(Math.exp, 0, 1).at(0.5),
  quadrature.simpson([1, 2, 3]),
];

// @ts-expect-error no integrand
unit.runSync();
// @ts-expect-error the parameter is a number
power('2');
// @ts-expect-error unknown weight
unit.of(Math.exp).weight({ kind: 'tan', omega: 1 });
// @ts-expect-error no initial state
Ode.of(() => {}).to(1);

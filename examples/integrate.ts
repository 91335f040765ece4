// A density of states, a Fourier integral, a stiff equation and an eigenvalue.
import { Bvp, Integral, Interpolant, Ode } from 'renorm';

const eta = 0.05;
const dos = Integral.over([-Math.PI, -Math.PI], [Math.PI, Math.PI])
  .of(
    (k, omega: number) =>
      eta / (4 * Math.PI ** 3) / ((omega + 2 * Math.cos(k[0]) + 2 * Math.cos(k[1])) ** 2 + eta ** 2),
  )
  .symmetry({ even: [0, 1], exchange: [[0, 1]] })
  .prepare();
const curve = Interpolant.chebyshev((omega) => dos(omega).value, 0, 5, { tolerance: { abs: 1e-4 } });
console.log('Square lattice, density of states at 0.7:', dos(0.7), 'interpolated:', curve.at(0.7));

const dirichlet = Integral.over(0, Infinity)
  .of((x) => 1 / x)
  .weight({ kind: 'sin', omega: 1 });
console.log('∫ sin x / x:', dirichlet.runSync());

const vanDerPol = Ode.of((t, y, dy) => {
  dy[0] = y[1];
  dy[1] = 1000 * (1 - y[0] ** 2) * y[1] - y[0];
})
  .from(0, [2, 0])
  .to(3000)
  .event((t, y) => y[0], { direction: -1 })
  .runSync();
console.log("Van der Pol's period:", vanDerPol.events[0].times[1] - vanDerPol.events[0].times[0]);

const string = Bvp.of(
  (x, y, dy, [k]) => dy.set([y[1], -k * k * y[0]]),
  (a, b) => [a[0], b[0], a[1] - 1],
)
  .guess(
    [0, 0.5, 1],
    [
      [0, 1],
      [0.3, 0],
      [0, -1],
    ],
  )
  .parameters([3])
  .runSync();
console.log('Lowest wave number of a string:', string.parameters[0]);

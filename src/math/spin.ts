/** Spin matrices for any number of states, with m falling from S to −S: state 0 is up. */
import { complex, turn } from './complex';
import { eigensystem } from './eigen';
import { Matrix } from './matrix';
import { type Mat3, type Vec3, ORIGIN, determinant, dot, mat3, norm, times, trace, unit, vec3 } from './vec3';

/** n·S for a spin with so many states. */
export function spinAlong(states: number, [x, y, z]: Vec3): Matrix {
  const ladder = (i: number): number => Math.sqrt((i + 1) * (states - 1 - i)) / 2;
  return Matrix.of(states, states, (i, j) => {
    if (i === j) return complex(z * ((states - 1) / 2 - i));
    return Math.abs(i - j) === 1
      ? complex(x * ladder(Math.min(i, j)), (i - j) * y * ladder(Math.min(i, j)))
      : complex(0);
  });
}

/** exp(−i angle n·S), with the angle as the length of `axis`. */
export function spinTurn(states: number, axis: Vec3): Matrix {
  const { values, vectors } = eigensystem(spinAlong(states, axis));
  const phases = Matrix.of(states, states, (i, j) =>
    i === j ? turn(-values[i] / (2 * Math.PI)) : complex(0),
  );
  return vectors.times(phases).times(vectors.adjoint());
}

/** The axis of an orthogonal matrix's proper part, as long as its angle. Inversion does nothing to a spin. */
export function axisOf(orthogonal: Mat3): Vec3 {
  const r = mat3((i) => times(orthogonal[i], Math.sign(determinant(orthogonal))));
  const skew = vec3((i) => (r[(i + 2) % 3][(i + 1) % 3] - r[(i + 1) % 3][(i + 2) % 3]) / 2);
  const cos = (trace(r) - 1) / 2;
  if (cos > 1 - 1e-9) return ORIGIN;
  // The symmetric part gives the axis at any angle, and the skew part its sign.
  const rows = mat3((i) => vec3((j) => (r[i][j] + r[j][i]) / 2 - (i === j ? cos : 0)));
  const axis = unit(rows.reduce((a, b) => (norm(b) > norm(a) ? b : a)));
  return times(axis, Math.atan2(dot(skew, axis), cos));
}

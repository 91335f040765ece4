/**
 * From the momenta of a grid to all pairs of the torus, over which results are given. With the anchor's momentum k,
 * V_X(q) = F X(q) F† for F[k, m] = exp(i(q − k)·bₘ).
 */
import type { FlowPlan } from '../../ir/frg/plan';
import { Dataset } from '../../ir/stored';
import { transformMesh } from '../../ir/torus';
import { type Complex, complex, conj, mul, turn } from '../../math/complex';
import { range } from '../../math/lists';
import { dot, minus } from '../../math/vec3';
import { entryAt } from './groups';

/** `transformed` gives the entries between two pairs at a stored momentum, but for the phase exp(iq·(bₙ − bₘ)). */
export function overPairs(
  { wedge, mesh, pairs }: FlowPlan,
  transformed: (slot: number) => (m: number, n: number) => Complex,
): Dataset {
  const size = pairs.count;
  const [re, im] = range(2).map(() => new Float64Array(wedge.points.length * size * size));
  wedge.points.forEach((q, slot) => {
    const [entry, phases] = [
      transformed(slot),
      pairs.list.map(({ cell }) => turn(dot(mesh.momentum(q), cell))),
    ];
    for (let m = 0; m < size; m++)
      for (let n = 0; n < size; n++) {
        const value = mul(entry(m, n), mul(phases[n], conj(phases[m])));
        re[(slot * size + m) * size + n] = value.re;
        im[(slot * size + m) * size + n] = value.im;
      }
  });
  return new Dataset([wedge.points.length, size, size], re, im);
}

function interleaved(count: number, entry: (at: number) => Complex): Float64Array {
  const values = new Float64Array(2 * count);
  for (let at = 0; at < count; at++) ({ re: values[2 * at], im: values[2 * at + 1] } = entry(at));
  return values;
}

/** X = F† V F / N², whose eigenvalues are those of V / N. */
export function gridMatrices(
  plan: FlowPlan,
  entry: (slot: number, row: number, column: number) => Complex,
): Dataset {
  const { mesh, pairs, model } = plan;
  const [n, size] = [model.hoppings.states, pairs.count];
  const places = pairs.list.map(({ from, to, cell }) => (mesh.indexOf(cell) * n + from) * n + to);
  return overPairs(plan, (slot) => {
    // Each transform runs over the slow index, whose rows are long.
    const transposed = transformMesh(
      interleaved(size * size, (at) => entry(slot, at % size, Math.floor(at / size))),
      mesh,
      n * n * size,
      -1,
      1 / mesh.count,
    );
    const turned = (at: number): Complex =>
      complex(
        transposed[2 * ((at % size) * size + Math.floor(at / size))],
        transposed[2 * ((at % size) * size + Math.floor(at / size)) + 1],
      );
    const values = transformMesh(interleaved(size * size, turned), mesh, n * n * size, 1, 1 / mesh.count);
    return (m, k) =>
      complex(values[2 * (places[m] * size + places[k])], values[2 * (places[m] * size + places[k]) + 1]);
  });
}

/** −F† B F, for the integrated loops B[q][k][ab][cd] of a flow that runs downwards. */
export function gridBubbles(plan: FlowPlan, loops: Float64Array): Dataset {
  const { mesh, pairs, model } = plan;
  const n = model.hoppings.states;
  return overPairs(plan, (slot) => {
    const length = mesh.count * n ** 4;
    const values = transformMesh(
      interleaved(length, (at) => entryAt(plan, loops, slot * length + at)),
      mesh,
      n ** 4,
      -1,
      -1,
    );
    return (m, k) => {
      const [row, column] = [pairs.list[m], pairs.list[k]];
      const at =
        (((mesh.indexOf(minus(column.cell, row.cell)) * n + row.from) * n + row.to) * n + column.from) * n +
        column.to;
      return complex(values[2 * at], values[2 * at + 1]);
    };
  });
}

/** Vertices closed by a line to a self-energy. */
import type { Device } from '../../backends/device';
import type { Decay } from '../../ir/impurity/box';
import { P, addTo, applyMap, runAt } from '../../ir/impurity/channels';
import { newSite } from '../../ir/impurity/layout';
import { Stencil } from '../../ir/impurity/line';
import { shifted, visitAxis } from '../../ir/impurity/quadrature';
import { complex, mul, scale } from '../../math/complex';
import { range } from '../../math/lists';
import type { Frequencies } from './frequencies';
import { PairSums, PairTable } from './pair-sums';
import { addProduct } from './pairs';

/** A block W(ω, ν) = far(ω) + near(ω, ν), the first at the bosonic nodes and the second at the nodes of the slabs of M or P. */
export interface Open {
  readonly far: Float64Array;
  near(slab: number, node: number): Float64Array;
}

/**
 * Σ[a, c](ν) = −∫ W[(a, b), (c, d)] X, with X[b, d](ν + ω) and W at (ω, ν + ω/2) for a particle-hole channel, and with
 * X[d, b](ω − ν) and W at (ω, ν − ω/2) for pairs.
 */
export class Closure {
  private readonly sums: PairSums;
  /** The first node at which Σ is computed. */
  private readonly first: number;

  constructor(
    device: Device,
    private readonly frequencies: Frequencies,
    private readonly channel: number,
    /** That of the near part in ω, if there is one. */
    private readonly decay: Decay | undefined,
  ) {
    const { fermionic, bosonic, box, layout, landscape, matrix } = frequencies;
    const table = new PairTable(matrix, layout.block, fermionic.order);
    const site = newSite(box.widths.smooth);
    const [direction, rows] = [channel === P ? -1 : 1, box.omegas.length];
    this.first = frequencies.isHalved ? fermionic.nodes.length / 2 : 0;
    for (const nu of fermionic.nodes.subarray(this.first)) {
      const centre = direction * nu;
      const addPoint = (x: number, weight: number): void => {
        const omega = x - centre;
        table.beginPoint(fermionic.stencil(x), weight);
        table.addRight(bosonic.stencil(omega));
        if (!decay) return;
        const { indices, weights } = layout.locateRows(site, channel, omega, decay).rows;
        for (let j = 0; j < indices.length; j++) {
          // Only on the lattice do the nodes that stand for ν differ from row to row.
          if (j === 0 || box.ir.kind === 'lattice')
            layout.locateColumns(site, j, omega, nu + (direction * omega) / 2, site.left);
          const row = indices[j] + (omega < 0 ? rows : 0);
          table.addRight(site.left, bosonic.nodes.length + row * box.size, weights[j]);
        }
      };
      // Between Matsubara frequencies a lattice says nothing, so all of them are visited.
      const every = decay && box.ir.kind === 'lattice' && landscape.spacing > 0;
      const cuts = every ? range(2 * rows).map((i) => centre + (i - rows + 0.5) * landscape.spacing) : [];
      table.beginIntegral();
      visitAxis(landscape, [...landscape.fermionic, ...shifted(landscape.bosonic, centre)], addPoint, cuts);
    }
    const right = bosonic.nodes.length + 2 * rows * box.size;
    this.sums = new PairSums(device, table, { left: fermionic.nodes.length, right });
  }

  /** Adds the self-energy to `target`, or twice its half at ν > 0, of which `symmetrise` makes the whole. */
  async add(target: Float64Array, open: Open, line: Float64Array): Promise<void> {
    const { sums, channel, first } = this;
    const { fermionic, layout, matrix, measure, indices: q } = this.frequencies;
    const { block } = layout;
    sums.left.set(line);
    sums.right.set(open.far);
    if (this.decay) this.fillNear(sums.right.subarray(open.far.length), open);
    await sums.run();
    const factor = scale(measure, first > 0 ? -2 : -1);
    for (let entry = 0; entry < q ** 4; entry++) {
      const [a, b, c, d] = [3, 2, 1, 0].map((place) => Math.floor(entry / q ** place) % q);
      const at = 2 * (channel === P ? d * q + b : b * q + d) * block + 2 * entry;
      for (let node = first; node < fermionic.nodes.length; node++)
        addProduct(
          target,
          (node * q + a) * q + c,
          factor,
          sums.sums,
          (node - first) * matrix * block + at,
          block,
        );
    }
  }

  private fillNear(near: Float64Array, open: Open): void {
    const { channel } = this;
    const { box, layout } = this.frequencies;
    const rows = box.omegas.length;
    for (let row = 0; row < rows; row++)
      for (let node = 0; node < box.size; node++) {
        const positive = open.near(channel * rows + row, node);
        const negative =
          channel === P && layout.sheets === 4
            ? open.near(3 * rows + row, node)
            : applyMap(layout.reflections[channel], positive);
        near.set(positive, (row * box.size + node) * layout.block);
        near.set(negative, ((rows + row) * box.size + node) * layout.block);
      }
  }
}

/** Σ[d, c](ν) = −∫ D[(a, b), (c, d)](0, x, ν) X[b, a](x): the loop of the channel whose transfer is zero. */
export class Tadpole {
  /** For each node of the row ω = 0, its share in ∫X as weights of the fermionic nodes. */
  private readonly shares: Float64Array[];

  constructor(private readonly frequencies: Frequencies) {
    this.shares = frequencies.nodeRules(0).map((rule) => {
      const share = new Float64Array(frequencies.weights.length);
      for (const [nu, weight] of rule) frequencies.spread(share, nu, weight);
      return share;
    });
    this.shares[0] = this.shares.reduce((left, share) => addTo(left, share, -1), frequencies.weights.slice());
  }

  /** `vertex` gives the block at the nodes of x and ν. */
  add(target: Float64Array, vertex: (i: number, j: number) => Float64Array, line: Float64Array): void {
    const { box, fermionic, matrix, measure, indices: q } = this.frequencies;
    const atNodes = new Float64Array(box.size * matrix);
    const digits = range(q ** 4).map((entry) =>
      [3, 2, 1, 0].map((place) => Math.floor(entry / q ** place) % q),
    );
    this.shares.forEach((share, i) => {
      const sum = new Float64Array(matrix);
      share.forEach((weight, node) => weight !== 0 && addTo(sum, runAt(line, node, matrix), weight));
      const lines = range(q * q).map((entry) => mul(measure, complex(sum[2 * entry], sum[2 * entry + 1])));
      for (let j = 0; j < box.size; j++) {
        const block = vertex(i, j);
        for (let entry = 0; entry < digits.length; entry++) {
          const digit = digits[entry];
          const { re, im } = lines[digit[1] * q + digit[0]];
          const at = j * matrix + 2 * (digit[3] * q + digit[2]);
          atNodes[at] -= block[2 * entry] * re - block[2 * entry + 1] * im;
          atNodes[at + 1] -= block[2 * entry] * im + block[2 * entry + 1] * re;
        }
      }
    });
    const stencil = new Stencil(box.widths.smooth);
    fermionic.nodes.forEach((nu, node) =>
      box.columns(0, 0, nu, stencil).add(runAt(target, node, matrix), atNodes),
    );
  }
}

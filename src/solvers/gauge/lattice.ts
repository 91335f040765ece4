/** A lattice on a device: its tables, its fields, and launches over its blocks. */
import type { Arguments, Device, Launch } from '../../backends/device';
import type { Geometry } from '../../ir/gauge/geometry';
import { linksLength } from '../../ir/gauge/links';
import type { Kernel } from '../../kernels/language';
import type { Bound, Signature } from '../../kernels/language/signature';
import { range } from '../../math/lists';
import { type Blocks, cutIntoBlocks } from './blocks';

/** What selects the random numbers of one trajectory or measurement. */
export type RandomKey = Readonly<Record<'seedLow' | 'seedHigh' | 'serial', number>>;
export const randomKey = (seed: number, serial: number): RandomKey => ({
  seedLow: seed | 0,
  seedHigh: Math.floor(seed / 2 ** 32),
  serial,
});

export class Lattice {
  readonly lanes: number;
  readonly blocks: Blocks;
  readonly hops: Int32Array;
  readonly tables: { readonly hops: Int32Array; readonly slices: Float64Array };
  /** The number of each site, which makes random numbers the same for any count of lanes. */
  readonly numbers: Int32Array;
  private readonly fields = new Map<string, Float64Array>();
  private readonly launches = new Map<string, Launch>();
  private readonly identities = new Map<unknown, number>();

  constructor(
    readonly device: Device,
    readonly geometry: Geometry,
  ) {
    this.lanes = device.lanes('f64');
    this.blocks = cutIntoBlocks(geometry, this.lanes);
    this.hops = device.upload('index', this.blocks.hops);
    this.numbers = device.upload('i32', this.blocks.sites);
    const inside = (t: number): boolean => geometry.isInterior(t);
    // In the order of SLICE.
    const flags = (t: number): boolean[] => [
      geometry.moves(t, 0),
      geometry.moves(t, 1),
      inside(t),
      !inside(t - 1) || !inside(t + 1),
    ];
    this.tables = { hops: this.hops, slices: this.sliceTable((t) => flags(t).map(Number)) };
  }

  /** A table with a row for each slice, as `Sites.rowOf` reads it. */
  sliceTable(rowAt: (t: number) => number[]): Float64Array {
    const { period, laneTimes } = this.blocks;
    const rows = range(period).map(rowAt);
    const values = rows.flatMap((row, t) =>
      row.flatMap((_, entry) => laneTimes.map((later) => rows[(t + later) % period][entry])),
    );
    return this.device.upload('f64', values);
  }

  /** The field of that name, which is allocated on first use. By default it has the size of the links. */
  field(name: string, components: number = 72): Float64Array {
    const key = `${name} ${components}`;
    const field = this.fields.get(key) ?? this.device.allocate('f64', components * this.blocks.sites.length);
    this.fields.set(key, field);
    return field;
  }

  /** Launches a kernel, and binds it if these arrays are new to it. `work` is the operations for one site, which cost the same on all lanes. */
  run<S extends Signature>(
    kernel: Kernel<S>,
    args: Arguments<S>,
    work: number,
    items: number = this.blocks.count,
  ): Promise<void> {
    const scalars: Record<string, number> = {};
    let key = `${this.identityOf(kernel)}`;
    for (const name in kernel.signature) {
      const [{ role, type }, value] = [kernel.signature[name], (args as Bound)[name]];
      if (role === 'scalar' && type !== 'index') scalars[name] = value as number;
      else key += ` ${this.identityOf(value)}`;
    }
    const launch =
      (this.launches.get(key) as Launch<S> | undefined) ?? this.device.bind(kernel, args, { items, work });
    this.launches.set(key, launch);
    return launch(scalars);
  }

  private identityOf(value: unknown): number {
    if (!this.identities.has(value)) this.identities.set(value, this.identities.size);
    return this.identities.get(value) as number;
  }

  /** Where the first of a site's components lies in a field. The others follow at steps of `lanes`. */
  offsetOf(site: number, components: number): number {
    const place = this.blocks.places[site];
    return (place - (place % this.lanes)) * components + (place % this.lanes);
  }

  upload(links: Float64Array, field: Float64Array): void {
    for (let site = 0; site < links.length / 72; site++)
      for (let i = 0, at = this.offsetOf(site, 72); i < 72; i++, at += this.lanes)
        field[at] = links[72 * site + i];
  }

  download(field: Float64Array): Float64Array {
    const links = new Float64Array(linksLength(this.geometry));
    for (let site = 0; site < links.length / 72; site++)
      for (let i = 0, at = this.offsetOf(site, 72); i < 72; i++, at += this.lanes)
        links[72 * site + i] = field[at];
    return links;
  }

  /** Each component summed over space, as [slice][component], always in the order of the sites. */
  sliceSums(field: Float64Array, components: number): Float64Array[] {
    const { slices, spaceVolume } = this.geometry;
    return range(slices).map((t) => {
      const sums = new Float64Array(components);
      for (let site = t * spaceVolume; site < (t + 1) * spaceVolume; site++)
        for (let i = 0, at = this.offsetOf(site, components); i < components; i++, at += this.lanes)
          sums[i] += field[at];
      return sums;
    });
  }
}

import { RenormError, errorOfFaults } from '../../errors';
import type { Configuration } from '../../io/gauge/configurations';
import { decode, listOf, oneOf, orThrow, show, struct, wholeNumber } from '../../ir/codec';
import { Boundary, Format, Size } from '../../ir/gauge/description';
import { Geometry, timeFirst } from '../../ir/gauge/geometry';
import { coldLinks, flawOf, linkAt } from '../../ir/gauge/links';
import { boundaryFaults } from '../../ir/gauge/plan';
import { type ComplexArray, realArray } from '../../math/arrays';
import { type ComplexLike, toComplex } from '../../math/complex';
import { INSPECT, frozen } from '../frozen';
import type { Direction, FileOptions, GaugeBoundary, Site } from './types';

const DIRECTIONS = ['t', 'x', 'y', 'z'] as const;

/** One SU(3) field. */
export class GaugeConfiguration {
  readonly size: Site;
  readonly boundary: GaugeBoundary;
  readonly #field: Configuration;

  /** @internal */
  constructor(field: Configuration) {
    this.#field = field;
    this.size = frozen(field.geometry.size) as Site;
    this.boundary = frozen(field.geometry.boundary) as GaugeBoundary;
    Object.freeze(this);
  }

  /** The field with the given 3 x 3 matrices on the links that move. Without `link` it is the cold start. */
  static of(
    size: Site,
    link?: (site: Site, direction: Direction) => readonly (readonly ComplexLike[])[],
    boundary: GaugeBoundary = { kind: 'periodic' },
  ): GaugeConfiguration {
    const checked = orThrow(
      decode(
        struct({ size: Size, boundary: Boundary }),
        frozen({ size, boundary }),
        'In GaugeConfiguration.of()',
      ),
    );
    const geometry = new Geometry(checked.size, checked.boundary);
    if (boundaryFaults(geometry).length > 0) throw errorOfFaults(boundaryFaults(geometry));
    const links = coldLinks(geometry);
    for (let site = 0; link && site < geometry.volume; site++) {
      const [t, x, y, z] = geometry.coordinates(site);
      DIRECTIONS.forEach((direction, axis) => {
        if (!geometry.moves(t, axis)) return;
        const rows = link([x, y, z, t], direction);
        if (rows?.length !== 3 || rows.some((row) => row?.length !== 3))
          throw new RenormError(
            'invalid-input',
            `The link at ${show([x, y, z, t])} is ${show(rows)}, but must be three rows of three numbers.`,
          );
        linkAt(links, site, axis).set(
          rows
            .flat()
            .map(toComplex)
            .flatMap(({ re, im }) => [re, im]),
        );
      });
    }
    const flaw = flawOf(geometry, links);
    if (flaw)
      throw new RenormError(
        'invalid-input',
        `In GaugeConfiguration.of(), ${flaw}. Give unitary matrices of determinant 1.`,
      );
    return new GaugeConfiguration({ geometry, links });
  }

  /** The matrix that joins the site to the next one in that direction. */
  link(site: Site, direction: Direction): ComplexArray {
    const { geometry, links } = this.#field;
    orThrow(
      decode(
        struct({ site: listOf(wholeNumber(0), 4, 4), direction: oneOf(...DIRECTIONS) }),
        { site, direction },
        'In link()',
      ),
    );
    if (site.some((x, i) => x >= (i === 3 ? geometry.slices : this.size[i])))
      throw new RenormError(
        'invalid-input',
        `The site ${show(site)} lies outside the lattice ${this.size.join(' x ')}. Coordinates start at 0, and time is last.`,
      );
    const link = linkAt(links, geometry.siteAt(timeFirst(site)), DIRECTIONS.indexOf(direction));
    const [re, im] = [0, 1].map((part) =>
      realArray(
        link.filter((_, i) => i % 2 === part),
        [3, 3],
      ),
    );
    return { re, im };
  }

  /** In the native format, unless `format` is 'cern'. */
  async save(path: string, options: FileOptions = {}): Promise<void> {
    const { format = 'native' } = orThrow(
      decode(struct({}, { format: Format }), options, 'In the options of save()'),
    );
    (await import('../../io/gauge/configurations.js')).writeConfiguration(path, this.#field, format);
  }

  toString(): string {
    return `SU(3) configuration on ${this.#field.geometry.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

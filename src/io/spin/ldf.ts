/** SpinParser's lattice description, which its Python tools match line by line. */
import type { Link } from '../../ir/model/selection';
import type { Magnet } from '../../ir/spin/magnet';
import * as v from '../../math/vec3';
import type { Task } from './task';

const decimal = (x: number): string => (Number(x.toFixed(6)) + 0).toFixed(6);

/** The sites in range of the first, with those that stand for the others in front, and the bonds and couplings among them. */
export function latticeDescription({ cell, couplings }: Task, { pairs, representative }: Magnet): string {
  const isReduced = (pair: number): boolean => representative[pair] === pair;
  const order = [...pairs.of[0]].sort((a, b) => Number(isReduced(b)) - Number(isReduced(a)));
  const ids = new Map(order.map((pair, id) => [pair, id]));
  const sites = order.map((pair, id) => {
    const [x, y, z] = v.plus(cell.sites[0], pairs.list[pair].vector).map(decimal);
    return `<site id="${id}" x="${x}" y="${y}" z="${z}" parametrized="${isReduced(pair)}"/>`;
  });
  const among = <L extends Link>(links: readonly L[], line: (ends: string, link: L) => string): string[] =>
    order.flatMap((pair, id) =>
      links.flatMap((link) => {
        const { to: site, cell: at } = pairs.list[pair];
        const end =
          link.from === site ? ids.get(pairs.find(0, link.to, v.plus(at, link.cell)) ?? -1) : undefined;
        return end === undefined ? [] : [line(`from="${id}" to="${end}"`, link)];
      }),
    );
  const lines = [
    ...sites,
    ...among(cell.bonds, (ends) => `<bond ${ends} />`),
    ...among(
      couplings,
      (ends, { J }) =>
        `<interaction ${ends} value="[${J.map((row) => `[${row.map(decimal).join()}]`).join()}]" />`,
    ),
  ];
  return `<lattice>\n${lines.map((line) => `\t${line}\n`).join('')}</lattice>\n`;
}

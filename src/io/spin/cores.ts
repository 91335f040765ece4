/** SpinParser's three symmetries. Here they decide only which components an .obs file lists. */
export const CORES = ['SU2', 'XYZ', 'TRI'] as const;
export type Core = (typeof CORES)[number];

const AXES = 'XYZD';

/** The groups of an .obs file, each with the components 4μ + ν that it stands for. */
export function groupsOf(core: Core): [name: string, components: number[]][] {
  const spins = {
    SU2: [[10, 0, 5]],
    XYZ: [[0], [5], [10]],
    TRI: [0, 1, 2, 4, 5, 6, 8, 9, 10].map((c) => [c]),
  }[core];
  return [...spins, [15]].map((components) => [
    `${core}Cor${AXES[components[0] >> 2]}${AXES[components[0] & 3]}`,
    components,
  ]);
}

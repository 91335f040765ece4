/** The coefficient of every loop in the action, in a flow and in the mean plaquette. */
import type { Geometry } from './geometry';

/** A 'wound' plaquette is passed twice. */
export type Shape = 'plaquette' | 'rectangle' | 'wound';

export interface Loops {
  readonly shapes: readonly Shape[];
  /** c(C) w(C) of a loop that reaches from the slice `from` to the slice `to`. */
  weight(shape: Shape, from: number, to: number): number;
}

export function actionLoops(geometry: Geometry, c0: number, cG: number): Loops {
  const { family, slices, boundary } = geometry;
  const c1 = (1 - c0) / 8;
  const isWound = family === 'sf' && boundary.rectangles === 'wound';
  return {
    shapes:
      c0 === 1 ? ['plaquette'] : isWound ? ['plaquette', 'rectangle', 'wound'] : ['plaquette', 'rectangle'],
    weight(shape, from, to) {
      const bulk = { plaquette: c0, rectangle: c1, wound: 0 }[shape];
      if (geometry.isInterior(from) && geometry.isInterior(to)) return bulk;
      if (from < 0 || to >= slices) return 0;
      if (from === to) return (bulk * cG) / 2;
      if (family === 'open' || to - from === 2) return bulk;
      if (shape === 'plaquette') return c0 * cG;
      if (shape === 'rectangle') return isWound ? c1 : 1.5 * cG * c1;
      return isWound ? c1 / 2 : 0;
    },
  };
}

/** Σ w over the plaquettes, with cG = 1. */
export const plaquetteCount = ({ family, T, spaceVolume }: Geometry): number =>
  6 * spaceVolume * (family === 'open' ? T - 1 : T);

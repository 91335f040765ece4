import { Interpolant, RenormError } from '../../../src';
import { type Adapter, compare } from '../adapter';

interface Input {
  x: number[];
  y: number[][];
  degree: number | null;
  at: number[];
  outside: number[];
}

const adapter: Adapter<Input, { valuesAbsolute: number; weightsRelative: number }> = async ({
  input,
  expected,
  tolerance,
}) => {
  const { x, y, degree } = input;
  const p = degree === null ? Interpolant.barycentric(x, y) : Interpolant.equispaced(x, y, { degree });
  const refuses = (point: number) => {
    try {
      return !p.at(point);
    } catch (error) {
      return error instanceof RenormError;
    }
  };
  const got = {
    values: input.at.map((point) => [...p.at(point).data]),
    weights: p.details.weights?.map((weight, _, all) => weight / all[0]),
    outside: input.outside.every(refuses) ? 'error' : 'a value',
  };
  return compare(got, expected, (value, path) =>
    path.startsWith('/weights') ? tolerance.weightsRelative * Math.abs(value) : tolerance.valuesAbsolute,
  );
};

export default adapter;

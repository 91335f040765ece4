// The matrix products of one channel on a complex 16 x 16 grid, by themselves: 45 products of size 256.
import { join } from 'node:path';
import { createRequire } from 'node:module';
import { type Job, expectClose } from '../job';

const [COUNT, SIZE] = [45, 256];

/** The kernel is not public, so it comes from inside the built package. */
const inside = (path: string) => createRequire(__filename)(join(__dirname, '../../../dist', path));

const job: Job<Float64Array> = async ({ backend }) => {
  const { openDevice, place } = inside('backends/backend');
  const { TILE_ROWS, matrixProductKernel } = inside('kernels/matrix-product');
  const device = openDevice(place(backend, 0));
  const tiles = Math.ceil(SIZE / TILE_ROWS);
  const tileSize = 2 * TILE_ROWS * SIZE;
  const [left, result] = [0, 1].map(() => device.allocate('f64', COUNT * tiles * tileSize).fill(0.5));
  const right = device.allocate('f64', 2 * COUNT * SIZE * SIZE).fill(0.25);
  const args = {
    left,
    right,
    addend: left,
    result,
    tileSize,
    tiles,
    stride: SIZE,
    depth: SIZE,
    factor: 1,
    carried: 0,
  };
  const launch = device.bind(matrixProductKernel(false), args, {
    items: COUNT * tiles,
    work: 4 * tileSize * SIZE,
  });
  await launch();
  return {
    run: () => launch().then(() => result),
    check(values) {
      void device.close();
      // Each entry is SIZE times (1 + i)²/8.
      expectClose('The imaginary part of the last entry', values.at(-1) ?? NaN, SIZE / 4, 1e-14);
    },
  };
};

export default job;

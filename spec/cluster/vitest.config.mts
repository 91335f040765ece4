import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['spec/cluster/*.cluster.ts'],
    globalSetup: ['spec/build.ts'],
    fileParallelism: false,
    testTimeout: 400_000,
  },
});

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['spec/**/*.spec.ts'],
    globalSetup: ['spec/build.ts'],
    setupFiles: ['spec/setup.ts'],
    maxWorkers: '100%',
    testTimeout: 180_000,
  },
});

import { defineConfig } from 'vitest/config';
import base from '../../../vitest.config.js';

/** Run by test_phoenix_suites.py, which starts Phoenix and names it in JETWAY_PHOENIX. */
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/interop/phoenix/*.test.ts'],
    exclude: [],
    // Most of the time goes in waiting for HBase to create tables.
    maxWorkers: 4,
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/interop/**'],
    execArgv: ['--import', new URL('test/support/register-typescript.js', import.meta.url).href],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

import { expect, test } from 'vitest';
import { networkReason } from '../../src/common/errors.js';

test('a failed connection always has a reason', () => {
  const code = 'ECONNREFUSED';
  expect(networkReason(Object.assign(new Error('connect refused'), { code }))).toBe('connect refused');
  expect(networkReason(Object.assign(new AggregateError([]), { code }))).toBe(code);
  expect(networkReason(new Error())).toBe('no answer');
});

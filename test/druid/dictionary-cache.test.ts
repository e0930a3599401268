import { expect, onTestFinished, test, vi } from 'vitest';
import { rememberDictionary } from '../../connectors/druid/read/decode/dictionary-cache.js';
import { UTF8 } from '../../src/columns/data-type.js';
import { columnOf } from '../../src/columns/values.js';

test('a busy thread forgets the dictionaries that it no longer uses', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const remember = (key: string) => rememberDictionary(key, () => columnOf(UTF8, [key]));
  const [once, often] = [remember('once'), remember('often')];
  for (let second = 0; second < 10; second++) {
    vi.advanceTimersByTime(1000);
    expect(remember('often')).toBe(often);
  }
  expect(remember('once')).not.toBe(once);
});

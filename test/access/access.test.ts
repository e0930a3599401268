import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { networkOf, PasswordLogins } from '../../src/access/password-logins.js';
import { hashPassword, isPasswordHash, isRightPassword } from '../../src/access/passwords.js';
import { parsePattern, reaches } from '../../src/access/patterns.js';

afterEach(() => vi.useRealTimers());

test.each([
  ['*', 'a/b/c', true],
  ['lake', 'LAKE/main/t', true],
  ['lake.*', 'lakes/main/t', false],
  ['lake.web', 'lake/main/web', false],
  ['*.main.log_*_eu', 'lake/main/log_1_EU', true],
  ['*.main.ab*ba', 'lake/main/aba', false],
  ['lake.main.a_b', 'lake/main/axb', false],
  ['lake.main.t', 'lake', true],
  ['hpcc."a.b::c".*', 'hpcc/a.b::c/t', true],
  ['c.s."T*"', 'c/s/T1', false],
  ['c.s."T""*"', 'c/s/T"*', true],
  ['c.s."T"', 'c/s/t', false],
])('%s reaching %s is %s', (pattern, path, expected) => {
  expect(reaches(parsePattern(pattern)!, path.split('/'))).toBe(expected);
});

test.each(['', 'a.', '.a', 'a..b', 'a.b.c.d', '"a', 'a"b"', '""', ' a', 'a .b'])('%j is no pattern', (text) => {
  expect(parsePattern(text)).toBeUndefined();
});

test('stars match as they would in a regular expression', () => {
  const text = (...letters: string[]) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
  const agrees = (pattern: string, name: string) =>
    reaches(parsePattern(pattern)!, [name]) === new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
  fc.assert(fc.property(text('a', 'b', '*'), text('a', 'b'), agrees), { seed: 1, numRuns: 2000 });
});

test('a hash is salted, and an earlier one still opens', async () => {
  const hashes = [await hashPassword('secret'), await hashPassword('secret')];
  expect([hashes[0] === hashes[1], hashes.every(isPasswordHash)]).toEqual([false, true]);
  // From Python's hashlib.scrypt.
  const hash = 'scrypt:15:8:3:MDEyMzQ1Njc4OWFiY2RlZg:YX2XUCqlQryHZC93S4JFIOJ4k_YC2h_wCM52bgNcKV4';
  expect([await isRightPassword('secret', { hash }), await isRightPassword('Secret', { hash })]).toEqual([true, false]);
  for (const cost of [':10:8:3:', ':30:8:3:', ':15:8:0:'])
    expect(isPasswordHash(hash.replace(':15:8:3:', cost))).toBe(false);
});

test('guesses are throttled by network, even all at once, and a repeated mistake is one guess', async () => {
  const logins = new PasswordLogins(() => ({ plain: 'right' }));
  let calls = 0;
  const [here, elsewhere] = [() => `2001:db8::${++calls}`, '2001:db8:0:1::1'];
  const outcome = (password: string, address = here(), user = 'me') =>
    logins.check(user, password, address).then(
      () => 'in',
      (error) => (/Too many/.test(error.message) ? 'throttled' : 'wrong'),
    );
  vi.useFakeTimers({ toFake: ['Date'] });
  const many = (count: number, password: (at: number) => string) =>
    Promise.all(Array.from({ length: count }, (_, at) => outcome(password(at))));
  expect(await many(50, () => 'right')).toEqual(Array(50).fill('in'));
  expect(await many(50, () => 'mistake')).toEqual(Array(50).fill('wrong'));
  expect(await many(12, String)).toEqual([...Array(9).fill('wrong'), ...Array(3).fill('throttled')]);
  expect([await outcome('right'), await outcome('right', elsewhere), await outcome('right', here(), 'you')]).toEqual([
    'throttled',
    'in',
    'in',
  ]);
  vi.setSystemTime(Date.now() + 61_000);
  expect(await outcome('right')).toBe('in');
});

test.each([
  ['2001:db8::1', '2001:db8:0:0'],
  ['2001:db8::1:2:3:4:5', '2001:db8:0:1'],
  ['2001:db8:1:2:3:4:5:6', '2001:db8:1:2'],
  ['fe80::1%eth0.2', 'fe80:0:0:0'],
  ['::1', '0:0:0:0'],
  ['::ffff:192.0.2.1', '::ffff:192.0.2.1'],
  ['192.0.2.1', '192.0.2.1'],
])('%s is throttled as %s', (address, network) => {
  expect(networkOf(address)).toBe(network);
});

import { formatValue } from '../../../src/columns/text.js';
import { rowsOf } from '../../../src/columns/values.js';
import { messageOf, quoted, unsupported } from '../../../src/common/errors.js';
import { Cursor } from '../read/cursor.js';
import { hashNumber } from '../split/slice.js';
import { ExasolError } from '../wire/failure.js';
import type { Session } from '../wire/session.js';

const NINES = '9'.repeat(36);
const verdict = (condition: string): string => `CASE WHEN ${condition} THEN 'yes' ELSE 'no' END`;
const text = (value: string): string => `CAST('${value}' AS VARCHAR(4))`;

/** Expressions, and what Jetway must read from them for its values, filters and slices to be right. */
const PROBES: readonly (readonly [sql: string, expected: string])[] = [
  ['CAST(1.5 AS DECIMAL(3,2))', '1.50'],
  ['CAST(999999999999999999 AS DECIMAL(18,0))', '999999999999999999'],
  [`CAST(-${NINES} AS DECIMAL(36,0))`, `-${NINES}`],
  [`CAST(0.${NINES} AS DECIMAL(36,36))`, `0.${NINES}`],
  ["CAST('1.5E-7' AS DOUBLE)", '1.5e-7'],
  ["DATE '0001-02-03'", '0001-02-03'],
  ["TIMESTAMP '9999-12-31 23:59:59.999'", '9999-12-31 23:59:59.999'],
  [text('ä\\"😀'), 'ä\\"😀'],
  [verdict(`${text('a')} = 'a '`), 'no'],
  [verdict(`${text('a')} < 'B'`), 'no'],
  [verdict(`${text('\uff5e')} < '😀'`), 'yes'],
  [verdict(`${text('a')} LIKE 'A%' ESCAPE '!'`), 'no'],
  // The MD5 of "a" starts with 0cc175b.
  [hashNumber("'a'", 1000), String(0x0cc175b % 1000)],
];

const FINE_PROBE = ["CAST('2001-02-03 04:05:06.123456789' AS TIMESTAMP(9))", '2001-02-03 04:05:06.123456789'] as const;

/** Tries what the connector takes for granted about a cluster. It changes nothing. */
export async function checkAssumptions(session: Session): Promise<void> {
  const faults: string[] = [];
  for (const [sql, expected] of session.facts.fineTimestamps ? [...PROBES, FINE_PROBE] : PROBES) {
    const actual = await evaluate(session, sql).catch((error: unknown) => {
      if (error instanceof ExasolError) return messageOf(error);
      throw error;
    });
    if (actual !== expected) faults.push(`${sql} gave ${quoted(actual)}, not ${quoted(expected)}`);
  }
  if (faults.length > 0) throw unsupported(`This Exasol does not behave as Jetway expects: ${faults.join('; ')}`);
}

async function evaluate(session: Session, sql: string): Promise<string> {
  const batch = await new Cursor(session, await session.query(`SELECT ${sql}`)).next();
  return formatValue(rowsOf(batch)[0]![0]!, batch.columns[0]!.type);
}

import { parseValue } from '../../src/columns/text.js';
import { invalid, quoted } from '../../src/common/errors.js';
import type { Options } from '../../src/contract/context.js';

export const OPTIONS = [
  ...['configs', 'tenant', 'read_timestamp', 'timestamp_unit', 'date_as_timestamp', 'decimal_scale'],
  ...['primary_key', 'batch_size', 'write_connections', 'empty_as_null'],
].map((name) => `phoenix.${name}`);

/** The options that choose Arrow types. */
export interface TypeOptions {
  readonly timestampUnit: 'ms' | 'us' | 'ns';
  readonly dateAsTimestamp: boolean;
  /** Of a DECIMAL that declares none. */
  readonly decimalScale: number;
}

export interface PhoenixOptions extends TypeOptions {
  readonly configs: ReadonlyMap<string, string>;
  readonly tenant: string | undefined;
  /** Milliseconds since 1970. */
  readonly readTimestamp: bigint | undefined;
  readonly primaryKey: string | undefined;
  readonly batchSize: number;
  readonly writeConnections: number;
  readonly emptyAsNull: boolean;
}

export function readOptions(options: Options): PhoenixOptions {
  const text = (name: string): string | undefined => options[`phoenix.${name}`] || undefined;
  const read = <Value>(name: string, expected: string, parse: (text: string) => Value | false): Value | undefined => {
    const given = text(name);
    const value = given === undefined ? undefined : parse(given);
    if (value === false) throw invalid(`The option phoenix.${name} must be ${expected}, not ${quoted(given!)}`);
    return value;
  };
  const whole = (name: string, least: number, most: number): number | undefined =>
    read(name, `a whole number from ${least} to ${most}`, (n) => /^\d+$/.test(n) && +n >= least && +n <= most && +n);
  const choice = <Name extends string>(name: string, ...names: Name[]): Name | undefined =>
    read(name, names.join(' or '), (given) => names.find((known) => known === given.toLowerCase()) ?? false);
  return {
    configs: parseConfigs(text('configs')),
    tenant: text('tenant'),
    readTimestamp: read('read_timestamp', 'milliseconds since 1970 or an ISO 8601 instant', parseInstant),
    timestampUnit: choice('timestamp_unit', 'ns', 'us', 'ms') ?? 'ns',
    dateAsTimestamp: choice('date_as_timestamp', 'true', 'false') !== 'false',
    decimalScale: whole('decimal_scale', 0, 38) ?? 18,
    primaryKey: text('primary_key'),
    batchSize: whole('batch_size', 1, 500_000) ?? 1000,
    writeConnections: whole('write_connections', 1, 32) ?? 4,
    emptyAsNull: choice('empty_as_null', 'true', 'false') === 'true',
  };
}

function parseInstant(text: string): bigint | false {
  const value = /^\d{1,18}$/.test(text) ? BigInt(text) : parseValue(text, { kind: 'timestamp', unit: 'ms' });
  return typeof value === 'bigint' && value > 0n && value;
}

/** The message repeats no value, which may be secret. */
function parseConfigs(text: string | undefined): Map<string, string> {
  const pairs = (text?.split(',') ?? []).map((pair): [string, string] => {
    const at = pair.indexOf('=');
    if (at < 1) throw invalid('The option phoenix.configs must look like name=value,name=value');
    return [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
  });
  return new Map(pairs);
}

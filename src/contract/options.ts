import { invalid, quoted } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import type { ConnectorType } from './connector-type.js';
import type { Options } from './context.js';

/** A name under one of these must be known. Other dotted headers belong to clients and proxies. */
const PREFIXES = ['jetway', 'parquet', 'druid', 'phoenix', 'hydrolix', 'exasol', 'hpcc'];
const MOST_ENDPOINTS = 10_000;

export const SERVER_OPTIONS: Readonly<Record<string, { expected: string; accepts: (value: string) => boolean }>> = {
  'jetway.compression': { expected: 'none, lz4 or zstd', accepts: (value) => /^(none|lz4|zstd)$/.test(value) },
  'jetway.max_endpoints': {
    expected: `a whole number from 1 to ${MOST_ENDPOINTS}`,
    accepts: (value) => /^[1-9]\d*$/.test(value) && Number(value) <= MOST_ENDPOINTS,
  },
  'jetway.overwrite': { expected: 'table or partitions', accepts: (value) => /^(table|partitions)$/.test(value) },
  'jetway.partition_by': { expected: 'column names', accepts: () => true },
  'jetway.pushdown': { expected: 'all, filters or none', accepts: (value) => /^(all|filters|none)$/.test(value) },
  'jetway.truncate_nanoseconds': { expected: 'true or false', accepts: (value) => /^(true|false)$/.test(value) },
};

export function isOurOption(name: string): boolean {
  return PREFIXES.some((prefix) => name.toLowerCase().startsWith(`${prefix}.`));
}

/** The server's own values are keywords, except column names. YAML and Python spell true as True. */
export function normalOption(name: string, value: string): [name: string, value: string] {
  const lower = name.toLowerCase();
  return [lower, Object.hasOwn(SERVER_OPTIONS, lower) && lower !== 'jetway.partition_by' ? value.toLowerCase() : value];
}

/** Why an option is refused, or undefined. */
export function optionProblem(name: string, value: string, known: readonly string[]): string | undefined {
  const rule = Object.hasOwn(SERVER_OPTIONS, name) ? SERVER_OPTIONS[name] : undefined;
  if (rule)
    return rule.accepts(value) ? undefined : `The option ${name} must be ${rule.expected}, not ${quoted(value)}`;
  if (known.includes(name)) return undefined;
  return `Unknown option ${quoted(name)}${didYouMean(name, [...Object.keys(SERVER_OPTIONS), ...known])}`;
}

/** Our options among a call's headers, checked, with their names in lower case. */
export function callOptions(headers: Options, types: readonly ConnectorType[]): Options {
  const known = types.flatMap((type) => type.options);
  const options = Object.entries(headers)
    .filter(([name]) => isOurOption(name))
    .map(([name, value]) => normalOption(name, value));
  for (const [name, value] of options) {
    if (types.some((type) => type.configurationOptions?.includes(name))) {
      throw invalid(`The option ${name} can only be set in the server's configuration`);
    }
    const problem = optionProblem(name, value, known);
    if (problem) throw invalid(problem);
  }
  return Object.fromEntries(options);
}

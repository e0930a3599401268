import { tmpdir } from 'node:os';
import { afterAll } from 'vitest';
import type { Call } from '../../flight/backend.js';
import type { DataType, Field } from '../../src/columns/data-type.js';
import { batchOf, rowsOf, type Value } from '../../src/columns/values.js';
import { createLog } from '../../src/common/log.js';
import type { Config } from '../../src/config/config.js';
import { openBackend } from '../../src/server/open-backend.js';
import { MemorySource } from './memory-connector.js';

export const fieldsOf = (types: Record<string, DataType>): Field[] =>
  Object.entries(types).map(([name, type]) => ({ name, type }));

export interface RunOptions extends Partial<Call> {
  parameters?: [DataType, Value][];
}

/** The server without its protocol, over two catalogs in memory: `lake`, the default, and `other`. */
export async function openTestBackend(engine: Partial<Config['engine']> = {}) {
  const [lake, other] = [new MemorySource(), new MemorySource()];
  const config: Config = {
    host: '127.0.0.1',
    port: 0,
    signingKeys: [],
    catalogs: Object.entries({ lake, other }).map(([name, { type }]) => ({ name, type, settings: {}, options: {} })),
    defaultCatalog: 'lake',
    engine: { memoryBytes: 2 ** 30, maxQueries: 8, ...engine },
    tempDirectory: tmpdir(),
    baseDirectory: '.',
  };
  const { backend, close } = await openBackend(config, [], createLog('silent'));
  afterAll(close);

  const call = (options: RunOptions = {}): Call => ({
    signal: new AbortController().signal,
    namespace: {},
    options: {},
    signedOnly: false,
    ...options,
  });
  const plan = (sql: string, options: RunOptions = {}) => {
    const { parameters } = options;
    const bound =
      parameters &&
      batchOf(
        parameters.map(([type]) => ({ name: '', type })),
        [parameters.map(([, value]) => value)],
      );
    return backend.plan(sql, bound, call(options));
  };
  const run = async (sql: string, options?: RunOptions) => {
    const { fields, parts } = await plan(sql, options);
    const rows: Value[][] = [];
    for (const part of parts) {
      for await (const batch of backend.read(part, call(options)).batches)
        for (const row of rowsOf(batch)) rows.push(row);
    }
    return { fields, rows, endpoints: parts.length };
  };
  const rows = async (sql: string, options?: RunOptions) => (await run(sql, options)).rows;
  const addTable = (name: string, types: Record<string, DataType>, splits: Value[][][], source = lake) => {
    const fields = fieldsOf(types);
    source.tables.set(name, { fields, splits: splits.map((split) => batchOf(fields, split)) });
    return source.tables.get(name)!;
  };
  return { backend, lake, other, call, plan, run, rows, addTable };
}

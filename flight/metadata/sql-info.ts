import { BOOL, type DataType, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import { columnOf, type Value } from '../../src/columns/values.js';
import type { OutgoingBatch } from '../../src/ipc/write-batch.js';
import type { SchemaField } from '../../src/ipc/write-schema.js';
import { type MetadataResult, nullable, required } from './result.js';
import { type InfoValue, serverFacts } from './server-facts.js';

const UINT32: DataType = { kind: 'int', bits: 32, signed: false };
const CONVERSIONS: DataType = { kind: 'map', key: INT32, value: { kind: 'list', item: INT32 } };

/** Clients find these by position, so all six are always sent. */
const MEMBERS = [
  required('string_value', UTF8),
  required('bool_value', BOOL),
  required('bigint_value', INT64),
  required('int32_bitmask', INT32),
  nullable('string_list', { kind: 'list', item: UTF8 }),
  nullable('int32_to_int32_list_map', CONVERSIONS),
];

const FIELDS: SchemaField[] = [
  required('info_name', UINT32),
  { name: 'value', type: { kind: 'dense-union' }, required: true, children: MEMBERS },
];

function memberOf(value: InfoValue): [code: number, value: Value] {
  if (typeof value === 'string') return [0, value];
  if (typeof value === 'boolean') return [1, value];
  if (typeof value === 'bigint') return [2, value];
  if (typeof value === 'number') return [3, BigInt(value)];
  if (Array.isArray(value)) return [4, value];
  return [5, [...value].map(([from, to]) => [BigInt(from), to.map(BigInt)])];
}

function batchOfFacts(facts: readonly [number, InfoValue][]): OutgoingBatch {
  const { length } = facts;
  const members = MEMBERS.map((): Value[] => []);
  const [codes, positions] = [new Uint8Array(length), new Int32Array(length)];
  facts.forEach(([, fact], row) => {
    const [code, value] = memberOf(fact);
    codes[row] = code;
    positions[row] = members[code]!.push(value) - 1;
  });
  const keys = facts.map(([key]) => BigInt(key));
  const children = MEMBERS.map(({ type }, code) => columnOf(type, members[code]!));
  return { length, columns: [columnOf(UINT32, keys), { length, codes, positions, children }] };
}

/** No keys means all. Unknown keys are left out. */
export function sqlInfo(keys: readonly number[]): MetadataResult {
  return {
    fields: FIELDS,
    batches({ version }) {
      const facts = Object.entries(serverFacts(version))
        .map(([key, value]): [number, InfoValue] => [Number(key), value])
        .filter(([key]) => keys.length === 0 || keys.includes(key));
      return Promise.resolve(facts.length > 0 ? [batchOfFacts(facts)] : []);
    },
  };
}

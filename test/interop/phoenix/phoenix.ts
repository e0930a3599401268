import { randomBytes } from 'node:crypto';
import { afterAll } from 'vitest';
import { phoenixType } from '../../../connectors/phoenix/index.js';
import type { DataType, Field } from '../../../src/columns/data-type.js';
import { formatValue, parseValue } from '../../../src/columns/text.js';
import type { Value } from '../../../src/columns/values.js';
import type { Connector } from '../../../src/contract/connector.js';
import { Driver } from '../../contract/driver.js';
import type { Row } from '../../contract/subject.js';
import { createServices } from '../../support/services.js';

export const PHOENIX = JSON.parse(process.env.JETWAY_PHOENIX!) as { url: string; control: string };
export const SEED = Number(process.env.JETWAY_TEST_SEED ?? 1);
export const SCALE = Number(process.env.JETWAY_TEST_SCALE ?? 1);

const services = createServices(1);
const connectors: Connector[] = [];
afterAll(async () => {
  await Promise.all(connectors.map((connector) => connector.close()));
  await services.close();
});

/** A schema of its own keeps a test apart from the others, and spares it the wait for DROP TABLE. */
export const newSchema = () => `S${randomBytes(5).toString('hex').toUpperCase()}`;

export function openConnector(settings: object = {}, defaultSchema = 'default'): Connector {
  const connector = phoenixType.open(phoenixType.settings.parse({ url: PHOENIX.url, ...settings }), {}, services);
  Object.assign(connector.catalog, { defaultSchema });
  connectors.push(connector);
  return connector;
}

export const openDriver = (schema: string, settings: object = {}, writeOptions = {}) =>
  new Driver(openConnector(settings, schema), writeOptions);

export async function control<Answer>(path: string, request: object): Promise<Answer> {
  const response = await fetch(PHOENIX.control + path, { method: 'POST', body: JSON.stringify(request) });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Answer;
}

/** Runs statements with the thick JDBC driver. */
export const thick = (statements: string[], properties = {}) =>
  control<unknown[][]>('/sql', { statements, properties });

export async function thickRows(table: string, fields: readonly Field[]): Promise<Row[]> {
  const rows = await thick([`SELECT ${fields.map(({ name }) => `"${name}"`).join()} FROM ${table}`]);
  return rows.map((row) => row.map((cell, at) => valueOf(cell, fields[at]!.type)));
}

function valueOf(cell: unknown, type: DataType): Value {
  if (cell === null) return null;
  if (type.kind === 'list') return (cell as unknown[]).map((item) => valueOf(item, type.item));
  if (type.kind === 'float') return cell as number;
  return parseValue(type.kind.endsWith('binary') ? `\\x${cell}` : String(cell), type)!;
}

/** Shares no code with the connector's literals. */
export function upsert(table: string, fields: readonly Field[], row: Row): string {
  const literal = (value: Value, type: DataType): string => {
    if (value === null) return 'NULL';
    if (type.kind === 'list') return `ARRAY[${(value as Value[]).map((item) => literal(item, type.item)).join()}]`;
    if (typeof value === 'string') return `'${value.replaceAll('\\', '\\\\').replaceAll("'", "\\'")}'`;
    const text = formatValue(value, type);
    if (value instanceof Uint8Array) return `x'${text.slice(2)}'`;
    if (typeof value === 'number') return Object.is(value, -0) ? '-0e0' : value.toExponential();
    return type.kind === 'timestamp' ? `${type.unit === 'ms' ? 'DATE' : 'TIMESTAMP'} '${text.slice(0, -6)}'` : text;
  };
  const names = fields.map(({ name }) => `"${name}"`);
  return `UPSERT INTO ${table} (${names.join()}) VALUES (${row.map((value, at) => literal(value, fields[at]!.type)).join()})`;
}

/** Phoenix has no NaN, no infinity and nothing empty, and most of its arrays hold no null. */
export function stores(value: Value, type: DataType): boolean {
  if (value === null) return false;
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return value !== '';
  return value.length > 0 && (type.kind !== 'list' || (value as Value[]).every((item) => stores(item, type.item)));
}

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, expect } from 'vitest';
import { druidType } from '../../connectors/druid/index.js';
import type { Settings } from '../../connectors/druid/settings.js';
import { type DataType, type Field, INT64 } from '../../src/columns/data-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { Driver } from '../contract/driver.js';
import { createServices } from '../support/services.js';

export const [HOUR, DAY] = [3_600_000n, 86_400_000n];
export const field = (name: string, type: DataType): Field => ({ name, type });
export const TIME = field('__time', { kind: 'timestamp', unit: 'ms', zone: 'UTC' });
export const V = field('v', INT64);

export const services = createServices();
const opened: Connector[] = [];
afterEach(() => Promise.all(opened.splice(0).map((connector) => connector.close())));
afterAll(() => services.close());

/** An embedded catalog. */
export class Catalog extends Driver {
  constructor(
    readonly directory = services.newDirectory(),
    settings: Settings = {},
  ) {
    const paths = { metadata: join(directory, 'metadata.json'), storage: join(directory, 'deep') };
    super(druidType.open({ ...paths, ...settings }, {}, services));
    opened.push(this.connector);
  }

  /** Writes with these options, given without their prefix. Those that are not text go as JSON. */
  with(options: Record<string, unknown>): Driver {
    const text = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
    return new Driver(
      this.connector,
      Object.fromEntries(Object.entries(options).map(([name, value]) => [`druid.${name}`, text(value)])),
    );
  }

  /** The payloads of the used segments. */
  payloads() {
    const { dataSources } = JSON.parse(readFileSync(join(this.directory, 'metadata.json'), 'utf8'));
    type Stored = { unusedSince?: number; payload: Record<string, never> };
    const rows: Stored[] = dataSources.flatMap((source: { segments: Stored[] }) => source.segments);
    return rows.filter((row) => row.unusedSince === undefined).map((row) => row.payload);
  }

  files(): string[] {
    const entries = readdirSync(join(this.directory, 'deep'), { recursive: true, withFileTypes: true });
    return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  }
}

export const refusal = (message: RegExp, status = 'INVALID_ARGUMENT') => ({
  status,
  message: expect.stringMatching(message),
});

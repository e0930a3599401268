import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { Compression, Table, writeParquet, WriterPropertiesBuilder } from 'parquet-wasm/node';
import { afterAll, afterEach } from 'vitest';
import { parquetType } from '../../connectors/parquet/index.js';
import type { Field } from '../../src/columns/data-type.js';
import { batchOf } from '../../src/columns/values.js';
import type { Options } from '../../src/contract/context.js';
import { writeIpcStream } from '../../src/ipc/stream.js';
import { Driver } from '../contract/driver.js';
import type { Row } from '../contract/subject.js';
import { createServices, type TestServices } from '../support/services.js';

export type Tuning = (builder: WriterPropertiesBuilder) => WriterPropertiesBuilder;

/** A file as another program would write it, without Jetway's own entry. */
export function parquetBytes(fields: readonly Field[], rows: readonly Row[], tune: Tuning = (builder) => builder) {
  const table = Table.fromIPCStream(writeIpcStream(fields, [batchOf(fields, rows)]));
  return writeParquet(table, tune(new WriterPropertiesBuilder().setCompression(Compression.UNCOMPRESSED)).build());
}

/** A Parquet catalog and its folder. */
export class Lake extends Driver {
  constructor(
    readonly services: TestServices,
    readonly root: string,
    options?: Options,
  ) {
    super(parquetType.open({ path: root }, {}, services), options);
  }

  putBytes(name: string, content: string | Uint8Array): void {
    mkdirSync(dirname(join(this.root, name)), { recursive: true });
    writeFileSync(join(this.root, name), content);
  }

  put(name: string, fields: readonly Field[], rows: readonly Row[], tune?: Tuning): void {
    this.putBytes(name, parquetBytes(fields, rows, tune));
  }

  partitionedBy(columns: string): Driver {
    return new Driver(this.connector, { 'jetway.partition_by': columns });
  }

  /** Every file below a folder of the catalog. */
  files(folder = '.'): string[] {
    const entries = readdirSync(join(this.root, folder), { recursive: true, withFileTypes: true });
    return entries.flatMap((e) => (e.isFile() ? relative(this.root, join(e.parentPath, e.name)) : [])).sort();
  }

  leftovers(): string[] {
    return ['staging', 'work'].flatMap((folder) => readdirSync(join(this.root, '.jetway', folder)));
  }
}

/** Gives a function that opens catalogs, which are closed after each test. */
export function useLakes(): (root?: string, options?: Options) => Lake {
  const [services, open] = [createServices(), [] as Lake[]];
  afterEach(() => Promise.all(open.splice(0).map((lake) => lake.connector.close())));
  afterAll(() => services.close());
  return (root = services.newDirectory(), options) => open[open.push(new Lake(services, root, options)) - 1]!;
}

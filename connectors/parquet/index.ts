import { resolve } from 'node:path';
import type { ConnectorType } from '../../src/contract/connector-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { ParquetAggregator } from './aggregator.js';
import { ParquetCatalog } from './catalog.js';
import { Tables } from './metadata/tables.js';
import { ParquetReader } from './reader.js';
import { type Settings, settingsSchema } from './settings.js';
import { type ParquetSplit, ParquetSplitter } from './splitter.js';
import { ParquetWriter } from './writer.js';

export const parquetType: ConnectorType<Settings> = {
  name: 'parquet',
  settings: settingsSchema,
  options: [],
  open({ path }, _options, services): Connector<ParquetSplit> {
    const tables = new Tables(resolve(services.baseDirectory, path));
    const reader = new ParquetReader(tables, services.workers);
    const writer = services.readOnly ? undefined : new ParquetWriter(tables, services);
    return {
      catalog: new ParquetCatalog(tables),
      splitter: new ParquetSplitter(tables),
      reader,
      aggregator: new ParquetAggregator(tables, reader),
      writer,
      close: async () => writer?.close(),
    };
  },
};

import type { ConnectorType } from '../../src/contract/connector-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { DruidAggregator } from './aggregator.js';
import { DruidCatalog } from './catalog.js';
import { Ingestion } from './write/ingestion.js';
import { openStore } from './metadata/open-store.js';
import { DruidReader } from './reader.js';
import {
  CONFIGURATION_OPTIONS,
  DEFAULT_CACHE_MEGABYTES,
  DEFAULT_CLEANUP_SECONDS,
  type Settings,
  settingsSchema,
} from './settings.js';
import { OPTIONS, readWriteOptions } from './options.js';
import { type DruidSplit, DruidSplitter } from './splitter.js';
import { openStorage } from './storage/open-storage.js';
import { SegmentCache } from './storage/segment-cache.js';
import { Staging } from './storage/staging.js';
import { Layouts } from './schema/layouts.js';
import { DruidWriter } from './writer.js';

export const druidType: ConnectorType<Settings> = {
  name: 'druid',
  settings: settingsSchema,
  options: OPTIONS,
  configurationOptions: CONFIGURATION_OPTIONS,
  open(settings, options, services): Connector<DruidSplit> {
    const { workers, log, baseDirectory } = services;
    readWriteOptions(options);
    const store = openStore(settings.metadata, options, baseDirectory);
    const storages = openStorage(settings, options, baseDirectory, store.purge !== undefined);
    const cacheBytes = (settings.cache_megabytes ?? DEFAULT_CACHE_MEGABYTES) * 2 ** 20;
    const cache = new SegmentCache(storages.sources, cacheBytes, services);
    const layouts = new Layouts(cache, workers);
    const catalog = new DruidCatalog(store, layouts);
    const lifetime = (settings.cleanup_after_seconds ?? DEFAULT_CLEANUP_SECONDS) * 1000;
    const staging = new Staging(storages.storage, store, lifetime, log);
    const ingestion = new Ingestion(storages.storage, staging, services);
    const reader = new DruidReader(cache, layouts, workers);
    const coordinator = settings.coordinator === undefined ? undefined : new URL(settings.coordinator);
    return {
      catalog,
      splitter: new DruidSplitter(catalog),
      reader,
      aggregator: new DruidAggregator(catalog, reader),
      writer: new DruidWriter({ catalog, store, staging, ingestion, coordinator }),
      async close() {
        await cache.close();
        await Promise.all([store.close(), storages.close()]);
      },
    };
  },
};

import type { ConnectorType } from '../../src/contract/connector-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { HpccAggregator } from './aggregator.js';
import { HpccCatalog } from './catalog.js';
import { Esp } from './wire/esp/esp.js';
import { EspTransport } from './wire/esp/transport.js';
import { LogicalFiles } from './metadata/logical-files.js';
import { OpenFiles } from './metadata/open-files.js';
import { TopLevelKeys } from './split/top-level-keys.js';
import { OPTIONS, readOptions } from './options.js';
import { HpccReader } from './reader.js';
import { RowService } from './wire/row-service/row-service.js';
import { type Settings, settingsSchema } from './settings.js';
import { type HpccSplit, HpccSplitter } from './splitter.js';
import { loadTrust } from './wire/trust.js';
import { StagedFiles } from './write/staged-files.js';
import { HpccWriter } from './writer.js';

export const hpccType: ConnectorType<Settings> = {
  name: 'hpcc',
  settings: settingsSchema,
  options: OPTIONS,
  open(settings, options, { baseDirectory, log, workers }): Connector<HpccSplit> {
    readOptions(options);
    // A selective filter keeps the row service silent until it has scanned a whole part.
    const { timeout_seconds: seconds = 600, staging_hours: hours = 72 } = settings;
    const trust = loadTrust(settings, baseDirectory);
    const esp = new Esp(new EspTransport(settings, trust, seconds));
    const files = new LogicalFiles(esp, settings.layouts);
    const sources = { openFiles: new OpenFiles(esp, files), rowService: new RowService(settings, trust, seconds) };
    return {
      catalog: new HpccCatalog(esp, files, sources, log),
      splitter: new HpccSplitter(files, sources.openFiles, new TopLevelKeys(sources, log)),
      reader: new HpccReader(sources, workers),
      aggregator: new HpccAggregator(files),
      writer: new HpccWriter(esp, sources.rowService, new StagedFiles(esp, hours * 3_600_000, log)),
      close() {
        esp.transport.close();
        return Promise.resolve();
      },
    };
  },
};

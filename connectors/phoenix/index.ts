import type { ConnectorType } from '../../src/contract/connector-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { PhoenixAggregator } from './aggregator.js';
import { QueryServers } from './wire/query-servers.js';
import { PhoenixCatalog } from './catalog.js';
import { PhoenixNativeSql } from './native.js';
import { OPTIONS, readOptions } from './options.js';
import { PhoenixReader } from './reader.js';
import { Layouts } from './schema/layouts.js';
import { Sessions } from './wire/sessions.js';
import { type Settings, settingsSchema } from './settings.js';
import { type PhoenixSplit, PhoenixSplitter } from './splitter.js';
import { PhoenixWriter } from './writer.js';

export const phoenixType: ConnectorType<Settings> = {
  name: 'phoenix',
  settings: settingsSchema,
  options: OPTIONS,
  open(settings, options, { baseDirectory, log }): Connector<PhoenixSplit> {
    const servers = new QueryServers(settings, baseDirectory);
    const sessions = new Sessions(servers, settings, readOptions(options));
    const layouts = new Layouts();
    return {
      catalog: new PhoenixCatalog(sessions, layouts),
      splitter: new PhoenixSplitter(sessions, layouts, log),
      reader: new PhoenixReader(sessions, layouts),
      aggregator: new PhoenixAggregator(sessions, layouts),
      writer: new PhoenixWriter(sessions, layouts),
      native: new PhoenixNativeSql(sessions),
      close: () => servers.close(),
    };
  },
};

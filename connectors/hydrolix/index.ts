import type { ConnectorType } from '../../src/contract/connector-type.js';
import type { Connector } from '../../src/contract/connector.js';
import { HydrolixAggregator } from './aggregator.js';
import { HydrolixCatalog } from './catalog.js';
import { ConfigApi } from './wire/config-api.js';
import { Link } from './wire/link.js';
import { Login } from './wire/login.js';
import { HeadClient } from './wire/head-client.js';
import { Head } from './read/head/head.js';
import { HydrolixNativeSql } from './native.js';
import { OPTIONS, readOptions } from './options.js';
import { HydrolixReader } from './reader.js';
import { Layouts } from './schema/layouts.js';
import { type Settings, settingsSchema } from './settings.js';
import { Partitions } from './split/partitions.js';
import { type HydrolixSplit, HydrolixSplitter } from './splitter.js';
import { Turbine } from './read/turbine/turbine.js';

export const hydrolixType: ConnectorType<Settings> = {
  name: 'hydrolix',
  settings: settingsSchema,
  options: OPTIONS,
  open(settings, options, services): Connector<HydrolixSplit> {
    readOptions(options);
    const link = new Link(settings, services.baseDirectory);
    const login = new Login(settings, link);
    const api = new ConfigApi(link, login, settings.org);
    const head = new Head(new HeadClient(link, login, settings.query_pool), link, settings, services);
    const turbine = settings.turbine_cmd ? new Turbine(settings, api, link.querySeconds, services) : undefined;
    const layouts = new Layouts(api, head);
    const partitions = new Partitions(head);
    const usesCatalog = settings.catalog_aggregates ?? true;
    return {
      catalog: new HydrolixCatalog(settings.default_project ?? 'default', api, layouts, head, turbine),
      splitter: new HydrolixSplitter(layouts, partitions, turbine !== undefined),
      reader: new HydrolixReader(layouts, head, turbine),
      aggregator: new HydrolixAggregator({ api, layouts, partitions, head, turbine, usesCatalog }),
      native: new HydrolixNativeSql(layouts),
      async close() {
        link.close();
        await turbine?.close();
      },
    };
  },
};

import { join } from 'node:path';
import { druidType } from '../../connectors/druid/index.js';
import { FLOAT32, FLOAT64, INT64, UTF8 } from '../../src/columns/data-type.js';
import { describeContract } from '../contract/suite.js';

describeContract({
  name: 'druid',
  open(services) {
    const directory = services.newDirectory();
    const settings = { metadata: join(directory, 'metadata.json'), storage: join(directory, 'segments') };
    return druidType.open(settings, {}, services);
  },
  types: [INT64, FLOAT32, FLOAT64, UTF8, ...[UTF8, INT64, FLOAT64].map((item) => ({ kind: 'list', item }) as const)],
  timeColumn: { name: '__time', type: { kind: 'timestamp', unit: 'ms', zone: 'UTC' } },
  lacks: [],
});

import { join } from 'node:path';
import { parquetType } from '../../connectors/parquet/index.js';
import { describeContract } from '../contract/suite.js';
import { STORED_TYPES } from './stored-types.js';

describeContract({
  name: 'Parquet',
  open: (services) => parquetType.open({ path: join(services.newDirectory(), 'not', 'made') }, {}, services),
  types: STORED_TYPES,
  writeOptions: { 'jetway.partition_by': 'part' },
  lacks: [],
});

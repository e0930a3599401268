import { describeContract } from '../../contract/suite.js';
import { subjectFor } from './contract.js';
import { LAYOUTS } from './layouts.js';

for (const layout of LAYOUTS.slice(1)) describeContract(subjectFor(layout));

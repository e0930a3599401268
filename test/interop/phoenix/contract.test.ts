import { describeContract } from '../../contract/suite.js';
import { subjectFor } from './contract.js';
import { LAYOUTS } from './layouts.js';

describeContract(subjectFor(LAYOUTS[0]!));

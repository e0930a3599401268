import { alreadyExists, JetwayError, messageOf, notFound, quoted, unsupported } from '../../../src/common/errors.js';
import type { WriteRequest } from '../../../src/contract/writer.js';

export interface Target extends Pick<WriteRequest, 'ifMissing' | 'ifExists'> {
  /** The logical name. */
  readonly table: string;
}

export const taken = (table: string): JetwayError => alreadyExists(`HPCC already has a file ${quoted(table)}`);

export function checkModes({ table, ifMissing, ifExists }: Target, exists: boolean): void {
  if (!exists && ifMissing === 'fail') throw notFound(`HPCC has no file ${quoted(table)}`);
  if (!exists || ifExists === 'replace') return;
  if (ifExists === 'fail') throw taken(table);
  const wish = ifExists === 'append' ? 'append to' : 'replace partitions of';
  throw unsupported(`HPCC cannot ${wish} the file ${quoted(table)}. Replace it, or write a new file`);
}

/** The failure of a replace, followed by what became of the table. */
export function withAdvice(failure: unknown, advice: string): JetwayError {
  const status = failure instanceof JetwayError ? failure.status : 'UNAVAILABLE';
  return new JetwayError(status, `${messageOf(failure)}. ${advice}`);
}

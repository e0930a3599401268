import { unavailable } from '../../../../src/common/errors.js';
import type { ByteSource } from '../../wire/byte-source.js';
import { exceptionIn } from '../../wire/failure.js';
import type { Link } from '../../wire/link.js';

export const LONGEST_ENDING = 2 ** 16;

/** A head that streams its result appends this line, whatever the format. */
export const withoutStatistics = (text: string): string => text.replace(/\nX-HDX-Query-Stats:[^\n]*\s*$/, '');

/** Why a reply did not end as it must: what the head wrote there, or else `otherwise`. */
export async function failureOf(source: ByteSource, link: Link, otherwise?: Error): Promise<Error> {
  const said = exceptionIn(await source.surroundings());
  if (said) return link.error(said, 200);
  if (otherwise && !source.failure) return otherwise;
  return unavailable(`Hydrolix's reply was cut short${source.failure ? `: ${source.failure.message}` : ''}`);
}

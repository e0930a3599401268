import { invalid, quoted } from '../../../src/common/errors.js';
import { segmentId } from '../metadata/segment.js';
import { TIME } from '../format/stored-type.js';
import { bucketOf, type Granularity } from '../time/granularity.js';

const MOST_ID_CHARACTERS = 255;
const MOST_COLUMNS = 10_000;
const MOST_COLUMN_CHARACTERS = 1000;
const LONGEST_PARTITION = 32_767;
const RESERVED_COLUMNS = [TIME, 'index.drd', 'metadata.drd'];
/** How the inner files of array and JSON columns are named. */
const INNER_FILE = /\.__[a-zA-Z]+$/;

/** Whether a store may be asked for the name at all. Druid's older versions allowed more than its later ones. */
export const mayBeDataSource = (name: string): boolean =>
  name.length <= MOST_ID_CHARACTERS && !/\0|\p{Surrogate}/u.test(name);

export function checkDataSource(name: string, granularity: Granularity, version = new Date().toISOString()): void {
  // eslint-disable-next-line no-control-regex
  if (!/^[^.]/.test(name) || /[/\0-\x1f\x7f-\x9f\ud800-\uf8ff\ufff0-\uffff]|[^\S ]| $/.test(name)) {
    throw invalid(
      `Druid cannot name a table ${quoted(name)}: a name is not empty, has no dot first or space last, and holds no ` +
        'slash, control character or emoji',
    );
  }
  const excess = segmentId(name, bucketOf(granularity, 0), version, LONGEST_PARTITION).length - MOST_ID_CHARACTERS;
  if (excess > 0) {
    throw invalid(
      `The table name ${quoted(name)} is too long: Druid's segment ids leave ${name.length - excess} characters`,
    );
  }
}

export function checkColumnNames(names: readonly string[]): void {
  if (names.length > MOST_COLUMNS) throw invalid(`A Druid table may have at most ${MOST_COLUMNS} columns`);
  const seen = new Set<string>();
  for (const name of names) {
    const refusal = (problem: string): Error => invalid(`Druid cannot store the column ${quoted(name)}: ${problem}`);
    if (seen.has(name)) throw refusal('two dimensions or metrics have that name');
    if (RESERVED_COLUMNS.includes(name) || INNER_FILE.test(name)) throw refusal('segments use that name themselves');
    if (name.trim() === '' || /[,\r\n]|\p{Surrogate}/u.test(name) || name.length > MOST_COLUMN_CHARACTERS) {
      throw refusal(`a name is valid text of 1 to ${MOST_COLUMN_CHARACTERS} characters, without commas or line breaks`);
    }
    seen.add(name);
  }
}

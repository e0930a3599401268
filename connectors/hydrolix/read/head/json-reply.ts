import { type Batch, viewOf } from '../../../../src/columns/column.js';
import { INT32 } from '../../../../src/columns/data-type.js';
import { damaged, isBadInput, quoted } from '../../../../src/common/errors.js';
import type { Workers } from '../../../../src/workers/workers.js';
import type { ByteSource } from '../../wire/byte-source.js';
import { objectOf } from '../../wire/failure.js';
import type { Link } from '../../wire/link.js';
import { decodeInWorker, Pieces } from '../json/pieces.js';
import { failureOf, LONGEST_ENDING, withoutStatistics } from './ending.js';
import type { Output } from '../../sql/select.js';

/** JSONCompact ends with its count of rows. The formats of one row to a line look whole wherever they are cut. */
export const JSON_FORMAT = 'JSONCompact';
export const JSON_SETTINGS = [
  'output_format_json_quote_denormals = 1',
  'output_format_json_escape_forward_slashes = 0',
  'output_format_json_named_tuples_as_objects = 0',
  "date_time_output_format = 'iso'",
];
const ROW_START = '\n\t\t[';
const DATA_START = /"data":\s*\[/;

/** The format replaces bytes that are not UTF-8 without a word, so a last column says where that happened. */
export function withTextCheck(outputs: readonly Output[]): Output[] {
  const cases = outputs.flatMap(({ isBadText }, at) => (isBadText ? [`${isBadText}, ${at + 1}, `] : []));
  return [...outputs, { name: '', type: INT32, sql: cases.length > 0 ? `multiIf(${cases.join('')}0)` : '0' }];
}

/** The rows of a reply to the outputs of `withTextCheck`, without its column. */
export async function* jsonBatches(
  source: ByteSource,
  link: Link,
  workers: Workers,
  outputs: readonly Output[],
  signal: AbortSignal,
): AsyncGenerator<Batch> {
  const fields = outputs.map(({ name, type }) => ({ name, type }));
  const pieces = new Pieces(source, ROW_START);
  let [rows, started] = [0, false];
  let ending: string | undefined;
  const next = async (): Promise<Batch> => {
    let bytes = await pieces.next();
    if (!started) {
      const start = DATA_START.exec(bytes.toString('latin1'));
      if (!start) throw await failureOf(source, link, bytes.length > 0 ? notJson() : undefined);
      [bytes, started] = [bytes.subarray(start.index + start[0].length), true];
    }
    const { batch, rest } = await decodeInWorker(workers, { bytes, fields, shape: 'arrays' }, signal).catch(
      async (error: unknown) => {
        throw isBadInput(error) ? await failureOf(source, link, error as Error) : error;
      },
    );
    if (rest !== '' || pieces.ended) ending = rest;
    // Only the end of the reply shows that its last piece was not cut.
    if (ending !== undefined) await checkEnding(ending, pieces, rows + batch.length, source, link);
    rows += batch.length;
    const bad = viewOf(batch.columns.at(-1)!, Int32Array).find((position) => position !== 0);
    if (bad) throw damaged(`The column ${quoted(fields[bad - 1]!.name)} has text that is not UTF-8`);
    return { length: batch.length, columns: batch.columns.slice(0, -1) };
  };
  while (ending === undefined) yield await next();
}

async function checkEnding(text: string, pieces: Pieces, rows: number, source: ByteSource, link: Link): Promise<void> {
  const rest = pieces.ended ? '' : (await pieces.next()).toString('utf8', 0, LONGEST_ENDING);
  const { rows: counted, exception } = objectOf(`{"data":[${withoutStatistics(text + rest)}`) ?? {};
  if (typeof exception === 'string') throw link.error(exception, 200);
  if (counted === undefined || !pieces.ended || source.failure) throw await failureOf(source, link);
  if (Number(counted) !== rows) throw damaged(`Hydrolix sent ${rows} rows, but counted ${Number(counted)}`);
}

export const notJson = (): Error => damaged("The reply is not Hydrolix's JSON: check the address of the query head");

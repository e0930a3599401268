import { JetwayError, messageOf, quoted } from '../../../src/common/errors.js';
import type { Context } from '../../../src/contract/context.js';
import type { Esp } from '../wire/esp/esp.js';
import type { OpenFile } from '../metadata/open-files.js';
import { arrowFields } from '../schema/arrow-types.js';
import { layoutJson } from '../schema/layout-json.js';
import { readOptions } from '../options.js';
import { partFailure } from '../wire/row-service/row-service.js';
import { decodeRows } from './decode.js';
import { PartStream, type Sources } from './part-stream.js';

const CANDIDATES = 10;

/** Reads the start of some file. That ESP answers says nothing about the nodes' addresses, certificates and keys. */
export async function probe(esp: Esp, sources: Sources, { options: given, signal }: Context): Promise<string> {
  const options = readOptions(given);
  let obstacle = 'there is no file';
  for (const name of (await esp.list('*', 'Logical Files Only', signal, CANDIDATES)).names) {
    let file: OpenFile;
    try {
      const version = (await esp.info(name, signal))?.version ?? '';
      file = await sources.openFiles.open({ file: name, version }, name, options, signal);
    } catch (error) {
      // The user need not have the right to every file, nor every file a layout.
      if (!(error instanceof JetwayError) || error.status === 'UNAVAILABLE' || signal.aborted) throw error;
      obstacle = messageOf(error);
      continue;
    }
    const { record } = file.layout;
    const query = { output: layoutJson(record), chooseN: '1' };
    const stream = new PartStream(sources, { file, table: name, part: file.access.parts[0]!, query, options }, signal);
    const rows = await stream.next().finally(() => stream.close());
    try {
      if (rows) decodeRows(rows, { record, fields: arrowFields(record, false), keepPadding: false });
    } catch (error) {
      throw partFailure(`${stream.label} cannot be read`, error);
    }
    return `the row service (${stream.server || 'before 8.12'}) read from ${quoted(name)}`;
  }
  return `the row service was not tried: ${obstacle}`;
}

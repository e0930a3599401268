import { damaged, invalid, type JetwayError, notFound, quoted, unavailable } from '../../../src/common/errors.js';
import type { TableName } from '../../../src/contract/connector.js';
import type { Esp, FileInfo } from '../wire/esp/esp.js';
import { type Layout, parseLayout } from '../schema/parse-layout.js';
import { logicalNameOf } from '../schema/names.js';
import { isBundleOf } from './staged-names.js';

const MOST_NESTING = 32;
const MOST_SUBFILES = 100_000;

export const changed = (file: string): JetwayError =>
  unavailable(`The HPCC file ${quoted(file)} was replaced or deleted after the query was planned. Run it again`);

/** The files behind a table, and their layouts. Nothing here is cached. */
export class LogicalFiles {
  readonly #configured: ReadonlyMap<string, string>;

  constructor(
    private readonly esp: Esp,
    layouts: Readonly<Record<string, string>> = {},
  ) {
    const pairs = Object.entries(layouts).map(([name, ecl]) => [name.replace(/^~/, '').toLowerCase(), ecl] as const);
    this.#configured = new Map(pairs);
  }

  /** The layout of a file, or of a superfile's first. Undefined if there is no such table. */
  async layoutOf(table: TableName, signal: AbortSignal): Promise<Layout | undefined> {
    const name = logicalNameOf(table);
    const top = name && (await this.esp.info(name, signal, true));
    if (!top) return undefined;
    const [first] = await this.#leaves(top, signal, true);
    return this.resolveLayout(first!.name, first!.layout, top.name);
  }

  /** The file itself, or all files below a superfile. Never none. */
  async filesOf(table: TableName, signal: AbortSignal): Promise<FileInfo[]> {
    const name = logicalNameOf(table);
    const top = name && (await this.esp.info(name, signal));
    if (!top) throw notFound(`HPCC has no file ${quoted(name ?? table.table)}`);
    return this.#leaves(top, signal, false);
  }

  /** The stored layout, or else the one that the configuration gives for the file or its table. */
  async resolveLayout(file: string, stored: unknown, table: string): Promise<Layout> {
    if (stored && Object.keys(stored).length > 0) return parseLayout(stored, file);
    const ecl = this.#configured.get(file) ?? this.#configured.get(table);
    if (ecl !== undefined) return parseLayout(await this.esp.layoutOfEcl(ecl, file), file);
    throw invalid(`The HPCC file ${quoted(file)} has no record layout. Give its ECL under the catalog's layouts`);
  }

  async #leaves(top: FileInfo, signal: AbortSignal, firstLayoutOnly: boolean): Promise<FileInfo[]> {
    let room = MOST_SUBFILES;
    const expand = async (file: FileInfo, depth: number): Promise<FileInfo[]> => {
      const { name, subfiles } = file;
      if (!subfiles) return [file];
      if (depth > MOST_NESTING || (room -= subfiles.length) < 0) {
        const limits = `${MOST_NESTING} levels or ${MOST_SUBFILES} subfiles`;
        throw damaged(`The HPCC superfile ${quoted(top.name)} has more than ${limits}`);
      }
      // Two bundles at once are a replace in progress.
      if (subfiles.filter((subfile) => isBundleOf(name, subfile)).length > 1) throw changed(top.name);
      const below = async (subfile: string): Promise<FileInfo[]> => {
        const info = await this.esp.info(subfile, signal, firstLayoutOnly);
        if (!info) throw changed(top.name);
        return expand(info, depth + 1);
      };
      if (!firstLayoutOnly) return (await Promise.all(subfiles.map(below))).flat();
      for (const subfile of subfiles) {
        const found = await below(subfile);
        if (found.length > 0) return found;
      }
      return [];
    };
    const files = await expand(top, 0);
    if (files.length > 0) return files;
    throw unavailable(`The HPCC superfile ${quoted(top.name)} has no subfiles, and so no columns`);
  }
}

import { quoted } from '../../../src/common/errors.js';
import type { Esp, FileInfo, NewFile, Unpublished } from '../wire/esp/esp.js';
import { EspRefusal, FILE_EXISTS } from '../wire/esp/replies.js';
import { bundleName } from '../metadata/staged-names.js';
import { checkModes, type Target, withAdvice } from './modes.js';
import { OldFile } from './old-file.js';
import type { StagedFiles } from './staged-files.js';

/** Publishes the parts of a single writer as the table. A publish that fails deletes them, so it is sent only once. */
export class LoneCommit {
  readonly #oldFile: OldFile;

  constructor(
    private readonly esp: Esp,
    private readonly staged: StagedFiles,
    private readonly target: Target,
    private readonly writeId: string,
  ) {
    this.#oldFile = new OldFile(esp, target.table, bundleName(target.table, writeId));
  }

  /** `handOver` gives the parts, just before they are published. */
  async run(file: NewFile, handOver: () => Promise<Unpublished>, signal: AbortSignal): Promise<void> {
    const { esp, staged, target } = this;
    const old = await esp.info(target.table, signal);
    if (this.#isOurs(old)) return;
    checkModes(target, old !== undefined);
    try {
      // A publish deletes what has its name before it looks at the new parts. A superfile's subfiles outlive that.
      if (old && !old.subfiles) await this.#oldFile.setAside(old);
      await esp.publish(file, await handOver(), target.ifExists === 'replace');
    } catch (error) {
      if (error instanceof EspRefusal && error.code === FILE_EXISTS) checkModes(target, true);
      // Only the reply may have been lost.
      if (!this.#isOurs(await this.#tableIfKnown())) throw old ? await this.#restore(old, error) : error;
    }
    await staged.quietly(() => this.#oldFile.delete());
    await staged.retire(old);
  }

  /** Gives the error to report. */
  async #restore({ name, subfiles = [] }: FileInfo, failure: unknown): Promise<unknown> {
    await this.staged.quietly(async () => {
      if (subfiles.length === 0) await this.#oldFile.putBack();
      else if (!(await this.esp.info(name))) await this.esp.addSubfiles(name, subfiles);
    });
    if (await this.#tableIfKnown()) return failure;
    const kept = subfiles[0] ? ` Its subfiles, such as ${quoted(subfiles[0])}, are kept.` : this.#oldFile.whereabouts;
    return withAdvice(failure, `${quoted(name)} may be gone.${kept}`);
  }

  #tableIfKnown(): Promise<FileInfo | undefined> {
    return this.esp.info(this.target.table).catch(() => undefined);
  }

  #isOurs(table: FileInfo | undefined): boolean {
    return table?.ecl.includes(this.writeId) ?? false;
  }
}

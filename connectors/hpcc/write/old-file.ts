import { quoted } from '../../../src/common/errors.js';
import { asideName } from '../metadata/staged-names.js';
import type { Esp, FileInfo } from '../wire/esp/esp.js';

/** HPCC cannot swap two files. So the one that is replaced waits under a hidden name until the new one is in place. */
export class OldFile {
  readonly #aside: string;
  #mayBeAside = false;

  constructor(
    private readonly esp: Esp,
    private readonly table: string,
    bundle: string,
  ) {
    this.#aside = asideName(bundle);
  }

  /** For the message of a failure that left the table missing. Empty if the file was never moved. */
  get whereabouts(): string {
    return this.#mayBeAside ? ` Look for its old rows in ${quoted(this.#aside)}, and rename that.` : '';
  }

  /** False if ESP cannot rename files. Otherwise this file is no longer the table. */
  async setAside({ version }: FileInfo): Promise<boolean> {
    this.#mayBeAside = true;
    try {
      return (this.#mayBeAside = await this.esp.rename(this.table, this.#aside));
    } catch (error) {
      // Only the reply may have been lost, or another write was first.
      if ((await this.esp.info(this.table))?.version === version) throw error;
      return true;
    }
  }

  /** Unless something else has become the table. */
  async putBack(): Promise<void> {
    if (!this.#mayBeAside || (await this.esp.info(this.table))) return;
    if (await this.esp.info(this.#aside)) await this.esp.rename(this.#aside, this.table);
  }

  async delete(): Promise<void> {
    if (this.#mayBeAside && (await this.esp.info(this.#aside))) await this.esp.delete(this.#aside);
  }
}

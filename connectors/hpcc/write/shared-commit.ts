import { setTimeout } from 'node:timers/promises';
import { invalid, messageOf, quoted, unavailable } from '../../../src/common/errors.js';
import type { Esp } from '../wire/esp/esp.js';
import { EspRefusal } from '../wire/esp/replies.js';
import { isBundleOf } from '../metadata/staged-names.js';
import { checkModes, taken, type Target, withAdvice } from './modes.js';
import { OldFile } from './old-file.js';
import { isVacant, type StagedFiles } from './staged-files.js';

const RETRY_WAITS_MS = [5, 20, 100, 400];
const MOST_STEPS = 20;

/**
 * Publishes the files of many writers without copying them: gathers them in the bundle, and puts that in the table's
 * place. Each step starts from what the catalogue holds, so the same commit can run again, or on two servers at once.
 */
export class SharedCommit {
  /** What this commit took out of the table's superfile, the last removal first. */
  readonly #displaced: (readonly string[])[] = [];
  readonly #oldFile: OldFile;
  #added = false;

  constructor(
    private readonly esp: Esp,
    private readonly staged: StagedFiles,
    private readonly target: Target,
    private readonly bundle: string,
  ) {
    this.#oldFile = new OldFile(esp, target.table, bundle);
  }

  /** `prepare` runs before the files are gathered, unless they already are. */
  async run(files: readonly string[], prepare: () => Promise<void>): Promise<void> {
    const { esp, staged, target, bundle } = this;
    // In this order: a commit that runs beside this one changes them in the opposite.
    const table = await esp.info(target.table);
    let gathered = (await esp.info(bundle))?.subfiles;
    if (!gathered) {
      if (await staged.isMarked(bundle)) return;
      // By now a marker may have been swept away.
      if (staged.isStale(bundle)) throw invalid(`This write to ${quoted(target.table)} has outlasted staging_hours`);
      checkModes(target, table !== undefined);
      await prepare();
      gathered = await this.#gather(files);
    }
    if (gathered.toSorted().join() !== files.toSorted().join()) {
      throw invalid(`This write to ${quoted(target.table)} was already committed, with other receipts`);
    }
    await this.#link();
    await staged.quietly(() => staged.mark(bundle));
    await staged.quietly(() => this.#cleanUp());
  }

  async #gather(files: readonly string[]): Promise<readonly string[]> {
    try {
      await this.esp.addSubfiles(this.bundle, files);
      return files;
    } catch (error) {
      const gathered = (await this.esp.info(this.bundle))?.subfiles;
      if (gathered) return gathered;
      if (await this.staged.isMarked(this.bundle)) return files;
      const what = `The staged rows of ${quoted(this.target.table)} cannot be gathered, as after an abort`;
      throw unavailable(`${what}: ${messageOf(error)}`);
    }
  }

  /** ESP has no lock, so each change is followed by a new look, until the table needs no more. */
  async #link(): Promise<void> {
    let failure: unknown = unavailable(`Other writes keep changing ${quoted(this.target.table)}`);
    for (let step = 0, waits = [...RETRY_WAITS_MS]; step < MOST_STEPS; step++) {
      try {
        if (await this.#step()) return;
      } catch (error) {
        if (error instanceof Lost) throw taken(this.target.table);
        failure = error;
        await this.staged.quietly(() => this.#restore());
        if (waits.length === 0) break;
        await setTimeout(waits.shift());
      }
    }
    throw this.target.ifExists === 'replace' ? await this.#afterFailedReplace(failure) : failure;
  }

  /** True if nothing was left to do. */
  async #step(): Promise<boolean> {
    const { esp, bundle } = this;
    const { table, ifExists } = this.target;
    const state = await esp.info(table);
    const bundles = state?.subfiles?.filter((name) => isBundleOf(table, name)) ?? [];
    // Of writes that add their bundles at the same moment, the first to create wins, and the last to replace.
    if (ifExists === 'replace' && bundles.length > 1) await this.#displace(bundles.slice(0, -1));
    else if (bundles[0] === bundle) return true;
    else if (bundles.includes(bundle)) {
      await esp.removeSubfiles(table, [bundle]);
      throw new Lost();
    } else if (this.#added || (await this.staged.isMarked(bundle))) {
      // It was in place, and another write has replaced it. A table that two writes left vacant gets it back.
      if (!isVacant(state) || (!this.#added && this.#displaced.length === 0)) return true;
      await esp.addSubfiles(table, [bundle], 'first');
    } else {
      if (state && ifExists !== 'replace') throw new Lost();
      // HPCC has no call that swaps. The old rows go first, since a moment without rows beats one with both.
      if (state?.subfiles) await this.#displace(state.subfiles);
      else if (state && !(await this.#oldFile.setAside(state))) await esp.delete(table);
      await esp.addSubfiles(table, [bundle]);
      this.#added = true;
    }
    return false;
  }

  async #displace(subfiles: readonly string[]): Promise<void> {
    if (subfiles.length === 0) return;
    this.#displaced.unshift(subfiles);
    await this.esp.removeSubfiles(this.target.table, subfiles);
  }

  /** In front, so that a bundle which another write adds meanwhile wins. */
  async #restore(): Promise<void> {
    const [{ table }, [last]] = [this.target, this.#displaced];
    await this.#oldFile.putBack();
    if (last && isVacant(await this.esp.info(table))) await this.esp.addSubfiles(table, last, 'first');
  }

  async #afterFailedReplace(failure: unknown): Promise<unknown> {
    const { table } = this.target;
    if (!isVacant(await this.esp.info(table).catch(() => undefined))) {
      // The old rows are still there, and an abort would spare the bundle.
      if (failure instanceof EspRefusal) await this.staged.quietly(() => this.staged.remove(this.bundle, ['bundle']));
      return failure;
    }
    const where = `The new rows are safe in the superfile ${quoted(this.bundle)}: send the commit again`;
    return withAdvice(failure, `${quoted(table)} may be gone or empty. ${where}.${this.#oldFile.whereabouts}`);
  }

  async #cleanUp(): Promise<void> {
    const { table } = this.target;
    // While the table is vacant, another commit may still need the old rows back.
    const isFilled = !isVacant(await this.esp.info(table));
    if (isFilled) await this.staged.retire({ name: table, subfiles: [...new Set(this.#displaced.flat())] });
    await this.staged.remove(this.bundle, isFilled ? ['task', 'old'] : ['task']);
  }
}

/** Another write created the table first. */
class Lost extends Error {}

import { messageOf } from '../../../src/common/errors.js';
import type { Log } from '../../../src/common/log.js';
import type { Esp, FileInfo } from '../wire/esp/esp.js';
import { ALL_STAGED, isBundleOf, markerName, parseStaged, type StagedName } from '../metadata/staged-names.js';

const SWEEP_EVERY_MS = 600_000;

export const isVacant = (table: FileInfo | undefined): boolean => !table || table.subfiles?.length === 0;

/** Removes the hidden files of writes. HPCC deletes no file that is in a superfile, which guards all that is in use. */
export class StagedFiles {
  #sweptAt = -Infinity;

  constructor(
    private readonly esp: Esp,
    private readonly keepMs: number,
    private readonly log: Log,
  ) {}

  /** What one write has staged in these roles and not published. A bundle takes its tasks with it. */
  async remove(bundle: string, roles: readonly StagedName['role'][]): Promise<void> {
    const names = await this.#loose(`${bundle}*`);
    await this.#deleteAll(names.filter((name) => roles.some((role) => parseStaged(name)?.role === role)));
  }

  /** Records that the bundle was committed. ESP creates a superfile only around a subfile. */
  async mark(bundle: string): Promise<void> {
    if (await this.isMarked(bundle)) return;
    await this.esp.addSubfiles(markerName(bundle), [bundle]);
    await this.esp.removeSubfiles(markerName(bundle), [bundle]);
  }

  async isMarked(bundle: string): Promise<boolean> {
    return (await this.esp.info(markerName(bundle))) !== undefined;
  }

  /** Deletes the rows of a table that was replaced or dropped. */
  async retire(old: Pick<FileInfo, 'name' | 'subfiles'> | undefined): Promise<void> {
    for (const bundle of old?.subfiles?.filter((subfile) => isBundleOf(old.name, subfile)) ?? []) {
      // Its own commit may not have got as far as the marker.
      await this.quietly(() => this.mark(bundle).then(() => this.#delete(bundle)));
    }
  }

  /** Removes what jobs that vanished have left, in any scope. */
  async sweep(): Promise<void> {
    if (Date.now() - this.#sweptAt < Math.min(SWEEP_EVERY_MS, this.keepMs)) return;
    this.#sweptAt = Date.now();
    await this.quietly(async () => {
      const stale = (await this.#loose(ALL_STAGED)).filter((name) => this.isStale(name));
      const spared = await Promise.all(stale.map((name) => this.#mayBeLastCopy(parseStaged(name)!)));
      await this.#deleteAll(stale.filter((_, at) => !spared[at]));
    });
  }

  /** Whether the write that staged this file was planned so long ago that it counts as abandoned. */
  isStale(name: string): boolean {
    return Date.now() - (parseStaged(name)?.plannedAt ?? Infinity) > this.keepMs;
  }

  /** For cleaning up after an outcome that stands either way. */
  async quietly(clean: () => Promise<void>): Promise<void> {
    await clean().catch((error: unknown) => this.log.warn({ reason: messageOf(error) }, 'Staged HPCC files were left'));
  }

  async #loose(pattern: string): Promise<string[]> {
    return (await this.esp.list(pattern, 'Not in Superfiles')).names;
  }

  /** A replace takes out rows of any age, and needs them back if it fails. */
  async #mayBeLastCopy({ table, role }: StagedName): Promise<boolean> {
    return (role === 'bundle' || role === 'old') && isVacant(await this.esp.info(table));
  }

  async #deleteAll(names: readonly string[]): Promise<void> {
    const outcomes = await Promise.allSettled(names.map((name) => this.#delete(name)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** A bundle goes before its tasks: that fails if a table has taken it meanwhile, and afterwards none can. */
  async #delete(name: string): Promise<void> {
    const tasks = parseStaged(name)?.role === 'bundle' ? ((await this.esp.info(name))?.subfiles ?? []) : [];
    await this.esp.delete(name).catch(async (error: unknown) => {
      // Another server may have been first.
      if (await this.esp.info(name)) throw error;
    });
    await this.#deleteAll(tasks.filter(parseStaged));
  }
}

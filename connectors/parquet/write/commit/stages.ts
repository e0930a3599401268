import { existsSync, statSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm } from 'node:fs/promises';
import { invalid, unavailable } from '../../../../src/common/errors.js';
import { isStageOf, newStageId } from '../../../../src/common/stage-ids.js';
import { isMissing } from '../../metadata/file-identity.js';
import type { Commits } from './commits.js';
import { replaceFile } from '../../../../src/common/durable.js';
import { lock, tryLock } from '../../../../src/common/file-lock.js';
import { FORMAT_VERSION, STAGING, WORK } from './layout.js';
import { removeOldRecords } from './records.js';

export interface StagedFile {
  /** Its name in the stage, and later in the table. */
  readonly name: string;
  /** The partition folders that it belongs in, or '' for none. */
  readonly folder: string;
}

export interface Receipt {
  readonly stage: string;
  readonly files: number;
}

const MANIFEST = 'manifest.json';
/** A finished upload may be committed by another process, so it outlives its own. */
const KEEP_FINISHED_MS = 24 * 3_600_000;

/** The folders in which uploads wait for their commit. */
export class Stages {
  readonly #root: string;

  constructor(private readonly commits: Commits) {
    this.#root = commits.root;
  }

  /** Gives `fill` a folder, whose lock shows that the upload is alive. Removes it if `fill` fails. */
  async create(
    write: string | undefined,
    signal: AbortSignal,
    fill: (path: string, stage: string) => Promise<StagedFile[]>,
  ): Promise<Receipt> {
    const stage = newStageId(write);
    const path = this.#pathOf(stage);
    const unlock = await this.commits.exclusively(signal, async () => {
      await mkdir(path);
      return lock(`${path}/lock`);
    });
    try {
      const files = await fill(path, stage);
      signal.throwIfAborted();
      await replaceFile(`${path}/${MANIFEST}`, JSON.stringify({ version: FORMAT_VERSION, files }));
      return { stage, files: files.length };
    } catch (error) {
      await this.remove([`${STAGING}/${stage}`]);
      throw error;
    } finally {
      unlock();
    }
  }

  /** Under the lock: takes a stage into a commit's folder, so that it goes with that, whatever the outcome. */
  async claim({ stage }: Receipt, work: string): Promise<string> {
    await rename(this.#pathOf(stage), `${this.#root}/${work}/${stage}`);
    return `${work}/${stage}`;
  }

  async filesOf({ stage }: Receipt): Promise<StagedFile[]> {
    const path = this.#pathOf(stage);
    try {
      const manifest = JSON.parse(await readFile(`${path}/${MANIFEST}`, 'utf8')) as {
        version: unknown;
        files: StagedFile[];
      };
      if (manifest.version !== FORMAT_VERSION) throw invalid('The rows were staged by a later release of Jetway');
      return manifest.files;
    } catch (error) {
      throw isMissing(error)
        ? unavailable('The staged rows are gone: they were committed, aborted or left for a day')
        : error;
    }
  }

  async discard(receipts: readonly Receipt[]): Promise<void> {
    const stages = receipts.map(({ stage }) => stage);
    const present = (): string[] => stages.filter((stage) => existsSync(this.#pathOf(stage)));
    if (present().length === 0) return;
    await this.remove(await this.commits.exclusively(undefined, () => this.#retire(present())));
  }

  /** Removes all stages of a shared write, those that gave no receipt too. */
  async discardAll(write: string): Promise<void> {
    const retire = async (): Promise<string[]> =>
      this.#retire((await readdir(`${this.#root}/${STAGING}`)).filter((stage) => isStageOf(write, stage)));
    await this.remove(await this.commits.exclusively(undefined, retire));
  }

  /** Removes what killed processes and forgotten uploads left. */
  async sweep(signal: AbortSignal): Promise<void> {
    await removeOldRecords(this.#root);
    const list = (folder: string): Promise<string[]> => readdir(`${this.#root}/${folder}`);
    if (!existsSync(`${this.#root}/${WORK}`) || (await list(STAGING)).length + (await list(WORK)).length === 0) return;
    const rubbish = await this.commits.exclusively(signal, async () => {
      for (const stage of await list(STAGING)) if (await this.#isAbandoned(stage)) await this.#retire([stage]);
      return (await list(WORK)).map((name) => `${WORK}/${name}`);
    });
    await this.remove(rubbish);
  }

  async remove(folders: readonly string[]): Promise<void> {
    for (const folder of folders) await rm(`${this.#root}/${folder}`, { recursive: true, force: true, maxRetries: 3 });
  }

  async #isAbandoned(stage: string): Promise<boolean> {
    const path = `${this.#root}/${STAGING}/${stage}`;
    // A failed upload may be removing its own folder.
    const unlock = await tryLock(`${path}/lock`).catch(() => undefined);
    if (!unlock) return false;
    unlock();
    const manifest = statSync(`${path}/${MANIFEST}`, { throwIfNoEntry: false });
    return !manifest || Date.now() - manifest.mtimeMs > KEEP_FINISHED_MS;
  }

  /** One rename each, so that no commit finds a stage half removed. */
  async #retire(stages: readonly string[]): Promise<string[]> {
    for (const stage of new Set(stages))
      await rename(`${this.#root}/${STAGING}/${stage}`, `${this.#root}/${WORK}/${stage}`);
    return stages.map((stage) => `${WORK}/${stage}`);
  }

  #pathOf(stage: string): string {
    if (!/^[\da-f-]{36}$/.test(stage)) throw invalid('The receipt is not one of a Parquet catalog');
    return `${this.#root}/${STAGING}/${stage}`;
  }
}

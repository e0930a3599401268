import { type FileHandle, mkdir, mkdtemp, open, rm, symlink, unlink } from 'node:fs/promises';
import { join } from 'node:path';

/** A private folder for one child process. */
export class Workspace {
  readonly #secrets: FileHandle[] = [];

  private constructor(readonly folder: string) {}

  static async create(parent: string): Promise<Workspace> {
    const workspace = new Workspace(await mkdtemp(join(parent, 'hdx-')));
    await mkdir(workspace.mount);
    return workspace;
  }

  /** An empty folder. */
  get mount(): string {
    return join(this.folder, 'mount');
  }

  /**
   * The name is only a link to our descriptor of a file that has no name. So the text is gone when this process is,
   * however it ends.
   */
  async addSecret(name: string, text: string): Promise<void> {
    const path = join(this.folder, name);
    const file = await open(path, 'wx', 0o600);
    this.#secrets.push(file);
    await unlink(path);
    await file.writeFile(text);
    await symlink(`/proc/${process.pid}/fd/${file.fd}`, path);
  }

  async remove(): Promise<void> {
    await Promise.all(this.#secrets.splice(0).map((file) => file.close()));
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

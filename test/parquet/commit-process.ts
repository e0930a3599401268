// A process for crashes.test.ts. It runs each job that it is sent, and fails or dies at the given change to the disk.
import files from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { Tables } from '../../connectors/parquet/metadata/tables.js';
import { ParquetWriter } from '../../connectors/parquet/writer.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { TableWriter, WritePlan } from '../../src/contract/writer.js';

export interface Job {
  readonly root: string;
  /** Without a plan, it drops the table `t`, or with `onlyRead` just lists the catalog. */
  readonly plan?: WritePlan;
  readonly receipts?: unknown[];
  readonly onlyRead?: boolean;
  readonly fault?: { readonly step: number; readonly kind: 'kill' | 'error' };
}

let [fault, steps]: [Job['fault'], number] = [undefined, 0];
for (const name of ['rename', 'rmdir', 'rm'] as const) {
  const original = files[name] as (...parameters: unknown[]) => Promise<void>;
  files[name] = async (...parameters: unknown[]) => {
    if (steps++ !== fault?.step) return original(...parameters);
    if (fault.kind === 'kill') process.kill(process.pid, 'SIGKILL');
    throw Object.assign(new Error('ENOSPC: no space left on device, rename'), { code: 'ENOSPC', syscall: name });
  };
}
syncBuiltinESMExports();

async function run(job: Job): Promise<void> {
  [fault, steps] = [job.fault, 0];
  // Not the whole connector, which takes longer to load, once for each kill.
  const tables = new Tables(job.root);
  const writer: TableWriter & { close(): Promise<void> } = new ParquetWriter(tables, {
    log: { warn() {} },
  } as unknown as Services);
  const context = { options: {}, signal: new AbortController().signal };
  try {
    if (job.onlyRead) await tables.list(context.signal);
    else if (job.plan) await writer.commit(job.plan, job.receipts!, context);
    else await writer.drop({ schema: 'main', table: 't' }, context);
  } finally {
    await writer.close();
  }
}

process.on('message', (job: Job) => {
  run(job).then(
    () => process.send!({ steps }),
    (error: Error) => process.send!({ steps, error: error.message }),
  );
});

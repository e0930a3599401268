import { ParameterWriter } from './parameter-writer.js';

/** Rows bound to one statement, or statements that each hold their row. */
export type Run = { readonly sql: string; readonly parameters: ParameterWriter } | string[];

/** Rows that are committed together, in the order of the upload. */
export class Chunk {
  readonly runs: Run[] = [];
  rows = 0;
  bytes = 0;

  bind(sql: string, write: (out: ParameterWriter) => void): void {
    let run = this.runs.at(-1);
    if (!run || Array.isArray(run) || run.sql !== sql) {
      this.runs.push((run = { sql, parameters: new ParameterWriter() }));
      this.bytes += sql.length;
    }
    const before = run.parameters.size;
    write(run.parameters);
    run.parameters.endRow();
    this.rows++;
    this.bytes += run.parameters.size - before;
  }

  addStatement(sql: string): void {
    const last = this.runs.at(-1);
    if (Array.isArray(last)) last.push(sql);
    else this.runs.push([sql]);
    this.rows++;
    this.bytes += sql.length;
  }
}

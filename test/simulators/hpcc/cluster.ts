import { createHmac, randomBytes } from 'node:crypto';
import { compileEcl, indexRecord } from './ecl.js';
import { compareCells } from './filters.js';
import { encodeRows } from './rows.js';
import { type Cell, type Row, type Type } from './types.js';

/** A file on a node's disk. */
export interface Stored {
  chunks: Buffer[];
  blobs?: Cell[];
}

export interface Part {
  /** The node of each copy. */
  nodes: number[];
  rows?: number;
  bytes?: number;
  isTopLevelKey?: boolean;
}

export interface LogicalFile {
  kind: 'flat' | 'key' | 'csv' | 'xml' | 'json';
  parts: Part[];
  /** A sprayed file may have neither. */
  ecl?: string;
  record?: Type;
  rows?: number;
  bytes: number;
  modified: string;
  workunit?: string;
  keyType?: 'Local' | 'Partitioned';
  grouped?: boolean;
}

/** What an access blob tells the row service. */
export interface Grant {
  name: string;
  folder: string;
  kind: string;
  parts: number;
  writes: boolean;
  expires: number;
}

export const pathOf = (folder: string, name: string, part: number, parts: number) =>
  `/var/lib/HPCCSystems/hpcc-data/${folder}/${name.replaceAll('::', '/')}._${part}_of_${parts}`;

/** The catalogue and the nodes' disks. */
export class Cluster {
  readonly files = new Map<string, LogicalFile>();
  readonly superfiles = new Map<string, string[]>();
  readonly disks: Map<string, Stored>[];
  readonly groups: Record<string, string> = { mythor: 'Thor', myroxie: 'Roxie' };
  /** Moves the cluster's clock, which access expires by. */
  secondsAhead = 0;
  #key = randomBytes(32);
  #workunits = 0;

  constructor(readonly nodes: number) {
    this.disks = Array.from({ length: nodes }, () => new Map());
  }

  get now() {
    return Date.now() + 1000 * this.secondsAhead;
  }

  /** To the second, as the catalogue has it. */
  get timestamp() {
    return new Date(this.now).toISOString().slice(0, 19).replace('T', ' ');
  }

  addFlat(name: string, ecl: string, parts: readonly (readonly Row[])[], grouped = false) {
    const record = compileEcl(ecl);
    const endOfGroup = { name: 'eog', type: { fieldType: 0, length: 1 } };
    const stored = grouped ? { ...record, fields: [...record.fields!, endOfGroup] } : record;
    const contents = parts.map((rows) => ({ chunks: [encodeRows(stored, rows)], rows: rows.length }));
    return this.#add(name, { kind: 'flat', ecl, record, grouped }, contents);
  }

  /** `partOf` cuts the sorted rows into parts, or is their number for an even cut. */
  addIndex(name: string, ecl: string, keyed: number, rows: readonly Row[], partOf: number | ((row: Row) => number)) {
    const record = indexRecord(compileEcl(ecl), keyed);
    const key = { ...record, fields: record.fields!.slice(0, keyed) };
    const sorted = rows.toSorted(
      (a, b) => key.fields.map(({ type }, at) => compareCells(a[at]!, b[at]!, type)).find(Boolean) ?? 0,
    );
    const places = sorted.map((row, at) =>
      typeof partOf === 'number' ? Math.floor((at * partOf) / rows.length) : partOf(row),
    );
    const count = typeof partOf === 'number' ? partOf : Math.max(...places) + 1;
    const parts = Array.from({ length: count }, (_, part) => sorted.filter((_, at) => places[at] === part));
    const contents = parts.map((share) => {
      const blobs: Cell[] = [];
      return { chunks: [encodeRows(record, share, blobs)], blobs, rows: share.length };
    });
    const bounds = [parts[0]![0], ...parts.map((share) => share.at(-1))].flatMap((row) => (row ? [row] : []));
    const topLevel = encodeRows(key, bounds);
    topLevel.fill(0xff, topLevel.length - encodeRows(key, bounds.slice(-1)).length);
    const top = count > 1 ? [{ chunks: [topLevel], isTopLevelKey: true }] : [];
    return this.#add(name, { kind: 'key', ecl, record }, [...contents, ...top]);
  }

  addText(name: string, kind: 'csv' | 'xml' | 'json', ecl: string | undefined, parts: readonly string[]) {
    const contents = parts.map((text) => ({ chunks: [Buffer.from(text)] }));
    return this.#add(name, { kind, ecl, record: ecl ? compileEcl(ecl) : undefined }, contents);
  }

  /** Each part goes to a node in turn, with a copy on the next. */
  partsFor(count: number): Part[] {
    const copies = this.nodes > 1 ? [0, 1] : [0];
    return Array.from({ length: count }, (_, part) => ({ nodes: copies.map((copy) => (part + copy) % this.nodes) }));
  }

  ownersOf(name: string) {
    return [...this.superfiles].filter(([, subfiles]) => subfiles.includes(name)).map(([owner]) => owner);
  }

  exists(name: string) {
    return this.files.has(name) || this.superfiles.has(name);
  }

  /** A superfile's subfiles stay. */
  remove(name: string) {
    this.#checkLoose(name);
    this.removeParts('thor', name, this.files.get(name)?.parts.length ?? 0);
    this.files.delete(name);
    this.superfiles.delete(name);
  }

  /** The parts move on disk too. */
  rename(name: string, newName: string) {
    const file = this.files.get(name);
    if (!file) throw new Error(`${name} is missing or a superfile`);
    if (this.exists(newName)) throw new Error(`${newName} exists`);
    this.#checkLoose(name);
    for (const disk of this.disks) {
      for (let part = 1; part <= file.parts.length; part++) {
        const stored = disk.get(pathOf('thor', name, part, file.parts.length));
        if (stored) disk.set(pathOf('thor', newName, part, file.parts.length), stored);
      }
    }
    this.files.set(newName, file);
    this.remove(name);
  }

  removeParts(folder: string, name: string, parts: number) {
    for (let part = 1; part <= parts; part++) {
      for (const disk of this.disks) disk.delete(pathOf(folder, name, part, parts));
    }
  }

  sign(grant: Grant) {
    const text = JSON.stringify(grant);
    return Buffer.concat([this.#signatureOf(text), Buffer.from(text)]).toString('base64');
  }

  /** Undefined unless this cluster signed it. */
  verify(blob: string): Grant | undefined {
    const bytes = Buffer.from(blob, 'base64');
    const text = bytes.toString('utf8', 32);
    return this.#signatureOf(text).equals(bytes.subarray(0, 32)) ? JSON.parse(text) : undefined;
  }

  #checkLoose(name: string) {
    const [owner] = this.ownersOf(name);
    if (owner) throw new Error(`Cannot remove file ${name} as owned by SuperFile(s): ${owner}`);
  }

  #signatureOf(text: string) {
    return createHmac('sha256', this.#key).update(text).digest();
  }

  /** A new file takes over the paths of the old. */
  #add(name: string, facts: Partial<LogicalFile>, contents: (Stored & Omit<Part, 'nodes'>)[]) {
    this.removeParts('thor', name, this.files.get(name)?.parts.length ?? 0);
    const parts = this.partsFor(contents.length).map(({ nodes }, at) => {
      const { chunks, blobs, ...part } = contents[at]!;
      for (const node of nodes) this.disks[node]!.set(pathOf('thor', name, at + 1, contents.length), { chunks, blobs });
      return { nodes, bytes: chunks[0]!.length, ...part };
    });
    const file = {
      ...facts,
      parts,
      rows: parts[0]!.rows === undefined ? undefined : parts.reduce((sum, { rows = 0 }) => sum + rows, 0),
      bytes: contents.reduce((sum, { chunks }) => sum + chunks[0]!.length, 0),
      modified: this.timestamp,
      workunit: `W20260101-${++this.#workunits}`,
    } as LogicalFile;
    this.files.set(name, file);
    return file;
  }
}

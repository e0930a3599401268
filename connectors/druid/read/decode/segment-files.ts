import { closeSync, existsSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { quoted } from '../../../../src/common/errors.js';
import { Cursor } from '../../format/cursor.js';
import { expectVersion, unknownEncoding } from './refusal.js';

interface Location {
  readonly chunk: string;
  readonly start: number;
  readonly end: number;
}

/** The inner files of an unzipped segment. */
export class SegmentFiles {
  readonly #locations = new Map<string, Location>();
  readonly #chunks = new Map<string, { file: number; size: number }>();

  constructor(readonly directory: string) {
    if (existsSync(join(directory, 'druid.segment'))) throw unknownEncoding('version 10 of the segment format');
    expectVersion(readFileSync(join(directory, 'version.bin')).readInt32BE(), [9], 'the segment format');
    const [, ...lines] = readFileSync(join(directory, 'meta.smoosh'), 'utf8').split(/\r?\n/);
    for (const line of lines.filter(Boolean)) {
      const [, name, chunk, start, end] = /^(.*),(\d+),(\d+),(\d+)$/s.exec(line) ?? [];
      if (name === undefined) throw new RangeError('meta.smoosh has a bad line');
      this.#locations.set(name, { chunk: chunk!.padStart(5, '0'), start: Number(start), end: Number(end) });
    }
  }

  has(name: string): boolean {
    return this.#locations.has(name);
  }

  open(name: string): Cursor {
    const location = this.#locations.get(name);
    if (!location) throw new RangeError(`the inner file ${quoted(name)} is missing`);
    const { file, size } = this.#chunks.get(location.chunk) ?? this.#openChunk(location.chunk);
    if (location.end > size) throw new RangeError(`the inner file ${quoted(name)} is cut short`);
    return new Cursor(file, location.start, location.end);
  }

  close(): void {
    for (const { file } of this.#chunks.values()) closeSync(file);
  }

  #openChunk(name: string): { file: number; size: number } {
    const file = openSync(join(this.directory, `${name}.smoosh`), 'r');
    const chunk = { file, size: fstatSync(file).size };
    this.#chunks.set(name, chunk);
    return chunk;
  }
}

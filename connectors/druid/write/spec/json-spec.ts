import { isInteger, parse } from 'lossless-json';
import { invalid, type JetwayError, messageOf, quoted } from '../../../../src/common/errors.js';
import { didYouMean } from '../../../../src/common/names.js';

const MOST_CHARACTERS = 2 ** 20;
const MOST_DEPTH = 100;

/** A place in a JSON option. Every refusal names its path. Whole numbers are bigint, so that none is rounded. */
export class JsonSpec {
  private constructor(
    readonly value: unknown,
    readonly path: string,
    private readonly depth: number,
  ) {}

  static parse(text: string, option: string): JsonSpec {
    if (text.length > MOST_CHARACTERS) throw invalid(`${option} is longer than ${MOST_CHARACTERS} characters`);
    try {
      return new JsonSpec(
        parse(text, null, (digits) => (isInteger(digits) ? BigInt(digits) : Number(digits))),
        option,
        0,
      );
    } catch (error) {
      throw invalid(
        `${option} is not valid JSON: ${error instanceof RangeError ? 'it is nested too deeply' : messageOf(error)}`,
      );
    }
  }

  get given(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  refusal(problem: string): JetwayError {
    return invalid(`${this.path}: ${problem}`);
  }

  get(key: string): JsonSpec {
    const object = this.#object();
    return this.#child(Object.hasOwn(object, key) ? object[key] : undefined, `.${key}`);
  }

  /** Refuses any other key that has a value: ignoring a misspelt one would store other data than was asked for. */
  only(...keys: string[]): this {
    const unknown = Object.keys(this.#object()).find((key) => !keys.includes(key) && this.get(key).given);
    if (unknown !== undefined)
      throw this.refusal(`the key ${quoted(unknown)} is not supported${didYouMean(unknown, keys)}`);
    return this;
  }

  /** None if it is not given. */
  items(): JsonSpec[] {
    if (!this.given) return [];
    if (!Array.isArray(this.value)) throw this.refusal('expected a list');
    return this.value.map((item, index) => this.#child(item, `[${index}]`));
  }

  text(fallback?: string): string {
    const value = this.value ?? fallback;
    if (typeof value !== 'string') throw this.refusal('expected text');
    return value;
  }

  flag(fallback: boolean): boolean {
    const value = this.value ?? fallback;
    if (typeof value !== 'boolean') throw this.refusal('expected true or false');
    return value;
  }

  integer(fallback: number, least: number, most: number): number {
    if (!this.given) return fallback;
    if (typeof this.value === 'bigint' && this.value >= least && this.value <= most) return Number(this.value);
    throw this.refusal(`expected a whole number from ${least} to ${most}`);
  }

  powerOfTwo(fallback: number, least: number, most: number): number {
    const value = this.integer(fallback, least, most);
    if (value & (value - 1)) throw this.refusal('expected a power of two');
    return value;
  }

  /** One of the names, without regard to case. */
  choice<Choice extends string>(what: string, choices: readonly Choice[], fallback?: Choice): Choice {
    const text = this.text(fallback);
    const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
    if (choice === undefined)
      throw this.refusal(`the ${what} ${quoted(text)} is not supported${didYouMean(text, choices)}`);
    return choice;
  }

  #object(): Record<string, unknown> {
    if (typeof this.value !== 'object' || !this.value || Array.isArray(this.value))
      throw this.refusal('expected an object');
    return this.value as Record<string, unknown>;
  }

  #child(value: unknown, step: string): JsonSpec {
    if (this.depth >= MOST_DEPTH) throw this.refusal(`nested deeper than ${MOST_DEPTH} levels`);
    return new JsonSpec(value, this.path + step, this.depth + 1);
  }
}

import { invalid, quoted } from '../../../../src/common/errors.js';
import type { Options } from '../../../../src/contract/context.js';

/** Options as checked values. Each is undefined if it is not given. */
export class OptionReader {
  constructor(private readonly options: Options) {}

  /** Blank text counts as not given, as in rovio-ingest. */
  text(name: string): string | undefined {
    return this.options[name]?.trim() ? this.options[name] : undefined;
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
    if (choice === undefined)
      throw invalid(`The option ${name} must be one of ${choices.join(', ')}, not ${quoted(text)}`);
    return choice;
  }

  flag(name: string): boolean | undefined {
    const choice = this.choice(name, ['true', 'false']);
    return choice && choice === 'true';
  }

  integer(name: string, least: number, most: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^[+-]?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw invalid(`The option ${name} must be a whole number from ${least} to ${most}, not ${quoted(text)}`);
  }
}

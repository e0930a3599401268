import { invalid, type JetwayError, quoted } from '../common/errors.js';
import { isKeyword, nestingStep, textOf, type Token } from './tokens.js';

/** Reads the head of a statement. Queries and expressions are left to DuckDB. */
export class Cursor {
  #at = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get done(): boolean {
    return this.#at >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.#at + ahead];
  }

  /** Takes the keywords or symbols if they come next, all of them. */
  accept(...words: string[]): boolean {
    const found = words.every((word, ahead) => this.peek(ahead)?.text === word || isKeyword(this.peek(ahead), word));
    if (found) this.#at += words.length;
    return found;
  }

  expect(word: string): void {
    if (!this.accept(word)) throw this.unexpected(word);
  }

  expectEnd(): void {
    if (!this.done) throw this.unexpected('the end of the statement');
  }

  identifier(): string {
    const token = this.peek();
    const text = token?.kind === 'word' || token?.kind === 'name' ? textOf(token) : undefined;
    if (!text) throw this.unexpected('a name');
    this.#at++;
    return text;
  }

  /** A name of up to `most` parts with dots between them. */
  path(most: number): string[] {
    const parts = [this.identifier()];
    while (parts.length < most && this.accept('.')) parts.push(this.identifier());
    return parts;
  }

  /** What stands between the next pair of parentheses. */
  group(): Token[] {
    this.expect('(');
    const start = this.#at;
    for (let depth = 1; depth > 0; this.#at++) {
      if (this.done) throw this.unexpected(')');
      depth += nestingStep(this.peek()!);
    }
    return this.tokens.slice(start, this.#at - 1);
  }

  rest(): Token[] {
    return this.tokens.slice(this.#at);
  }

  unexpected(expected: string): JetwayError {
    const token = this.peek();
    return invalid(`Syntax error ${token ? `at ${quoted(token.text)}` : 'at the end'}: expected ${expected}`);
  }
}

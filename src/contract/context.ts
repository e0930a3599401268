/** Option names are lower case and known; values are unchecked text. */
export type Options = Readonly<Record<string, string>>;

/** What a connector knows about the call that it serves. */
export interface Context {
  readonly signal: AbortSignal;
  /** The catalog's defaults, outranked by the call's. */
  readonly options: Options;
}

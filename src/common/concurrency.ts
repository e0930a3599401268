/** Works on up to `width` items at a time. After a failure it starts no more, and throws once the others have ended. */
export async function eachAtOnce<Item>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < items.length && failures.length === 0) {
      await work(items[next++]!).catch((error: unknown) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, lane));
  if (failures.length > 0) throw failures[0];
}

/** Admits work in order while its sizes fit. One piece is admitted whatever its size. */
export class Budget {
  readonly #waiting: { size: number; admit: () => void }[] = [];
  #taken = 0;

  constructor(readonly capacity: number) {}

  async run<Result>(size: number, work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((admit) => {
      this.#waiting.push({ size, admit });
      this.#admit();
    });
    try {
      return await work();
    } finally {
      this.#taken -= size;
      this.#admit();
    }
  }

  #admit(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      if (this.#taken > 0 && this.#taken + next.size > this.capacity) return;
      this.#taken += next.size;
      this.#waiting.shift()!.admit();
    }
  }
}

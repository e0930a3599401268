/** Passes items from one producer to one consumer. The producer is at most one item ahead. */
export class Handover<Item> {
  #offered?: { item: Item; taken: (wanted: boolean) => void };
  #wake?: () => void;
  #closed = false;

  /** Resolves once the item is taken, or with false if it never will be. */
  offer(item: Item): Promise<boolean> {
    if (this.#closed) return Promise.resolve(false);
    return new Promise((taken) => {
      this.#offered = { item, taken };
      this.#wake?.();
    });
  }

  /** Undefined once closed. */
  async take(): Promise<Item | undefined> {
    if (!this.#offered && !this.#closed) await new Promise<void>((resolve) => (this.#wake = resolve));
    const offered = this.#offered;
    this.#offered = undefined;
    offered?.taken(true);
    return offered?.item;
  }

  close(): void {
    this.#closed = true;
    this.#offered?.taken(false);
    this.#offered = undefined;
    this.#wake?.();
  }
}

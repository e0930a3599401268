export class OverBudget extends Error {}

/** Dictionaries and runs expand without limit, so a piece's size is only known while it is decoded. */
export class Budget {
  spent = 0;

  constructor(readonly bytes: number) {}

  get left(): number {
    return this.bytes - this.spent;
  }

  /** Call it before allocating. */
  spend(bytes: number): void {
    this.spent += bytes;
    if (this.spent > this.bytes) throw new OverBudget('one row is larger than the limit of 1 GiB');
  }
}

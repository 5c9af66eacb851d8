/** Runs a task one call at a time. Calls that arrive while one is waiting share its turn. */
export class Queued {
  private last: Promise<void> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(private readonly task: () => Promise<void>) {}

  request(): Promise<void> {
    this.waiting ??= this.last.then(() => {
      this.waiting = undefined;
      return this.task();
    });
    this.last = this.waiting.catch(() => undefined);
    return this.waiting;
  }

  /** Settles when every call made so far has ended. */
  idle(): Promise<void> {
    return this.last;
  }
}

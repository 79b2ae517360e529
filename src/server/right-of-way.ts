type Work = () => Promise<unknown>;

/** In milliseconds. However much urgent work there is, other work starts at least this often. */
const PATIENCE = 10;

/** In milliseconds. Work that comes faster than it is let through would otherwise queue without end. */
const LONGEST_WAIT = 500;

/** Less than this is the loop's own looking for events. */
const FREE_MOMENT = 0.2;

/** The time now, and how much of it the event loop has spent with nothing to do. */
type Meter = () => { now: number; idle: number };

const eventLoop: Meter = () => ({ now: performance.now(), idle: performance.nodeTiming.idleTime });

/**
 * A token takes several turns of the event loop, and a turn lasts as long as all the work that is ready. So while
 * urgent work is under way, other work starts one piece at a time, in order, each after the loop has had a moment free.
 */
export class RightOfWay {
  readonly #waiting: { work: Work; since: number }[] = [];
  #urgent = 0;
  #lastStart = { now: 0, idle: 0 };

  constructor(private readonly meter = eventLoop) {}

  async runUrgent(work: Work): Promise<void> {
    this.#urgent += 1;
    try {
      await work();
    } finally {
      this.#urgent -= 1;
    }
  }

  giveWay(work: Work): void {
    if (this.#urgent === 0 && this.#waiting.length === 0) void work();
    else if (this.#waiting.push({ work, since: this.meter().now }) === 1) setImmediate(() => this.#takeTurn());
  }

  #takeTurn(): void {
    const [reading, last] = [this.meter(), this.#lastStart];
    const mustWait = this.#urgent > 0 && reading.idle - last.idle < FREE_MOMENT && reading.now - last.now < PATIENCE;
    const overdue = this.#waiting.findLastIndex(({ since }) => reading.now - since >= LONGEST_WAIT) + 1;
    if (mustWait && overdue === 0) return void setTimeout(() => this.#takeTurn(), 1);
    this.#lastStart = reading;
    const starting = this.#waiting.splice(0, Math.max(overdue, 1));
    if (this.#waiting.length > 0) setImmediate(() => this.#takeTurn());
    for (const { work } of starting) void work();
  }
}
